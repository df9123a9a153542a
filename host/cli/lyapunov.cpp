#include "host/chaos/lyapunov.hpp"

#include "host/cli/options.hpp"
#include "host/files/json_report.hpp"
#include "host/support/file.hpp"
#include "kernels/statistics/lyapunov_sums.hpp"

namespace qgauss::detail {
namespace {

int lyapunov(const arguments& args) {
  sample_request source;
  source.law = law_from(args, parameters{1.5});
  engine_from(args, source);
  check_request(source);
  const u64 orbits = args.count("--orbits", 1024, 1, 10000000);
  const exponents found =
      measure_exponents(source, executors_from(args, drawing(source, orbits * steps_an_orbit)).front(), orbits);
  tell_drawn_seed(args, source);
  if (found.iterations_followed < source.maps.iterations) {
    tell(text("note: a whole step would wrap any neighbour around, so ", found.iterations_followed,
              " of its tent maps were followed and the result scaled"));
  }
  if (args.has("--json")) {
    const auto part = [](const exponent& of) {
      return json_report().add("measured", of.measured).add("expected", of.expected);
    };
    print(json_report()
              .add("engine", name_of(source.engine, method_names))
              .add("seed", source.seed)
              .add("steps", found.steps)
              .add("radius", part(found.radius))
              .add("angle", part(found.angle))
              .add("passed", found.holds())
              .line());
  } else {
    const auto line = [](const char* name, const exponent& of) {
      return padded(name, -16) + padded(shown(of.measured, 8), 12) + padded(shown(of.expected, 8), 12) + "\n";
    };
    print(text(padded("measured", 28), padded("expected", 12), "\n", line("radius (c ln l)", found.radius),
               line("angle (ln d)", found.angle),
               found.holds() ? "PASS: both are within 0.5%" : "FAIL: not within 0.5%", ", over ", found.steps,
               " steps of ", orbits, " orbits\n"));
  }
  return found.holds() ? 0 : exit_check_failed;
}

}  // namespace

command lyapunov_command() {
  return {
      "lyapunov",
      "Measure how fast an engine's orbits part; exit 1 unless as theory says",
      flag_list{{"--q,-q", "Q", "The index (default 1.5)"},
                {"--nu", "NU", "In place of --q"},
                {"--orbits", "N", "Streams to follow (default 1024)"}} +
          engine_flags() + executor_flags() + flag_list{json_flag},
      lyapunov,
      {},
      false,
      {"qgauss lyapunov --engine paper --seed 1"},
      R"(A chaotic map pulls neighbouring points apart at a known rate, which is its Lyapunov exponent. This steps each orbit
beside a close neighbour, and averages the logarithm of how far they part. It passes if the radius map's exponent is
within 0.5% of c ln l, and the angle map's within 0.5% of ln d.

If l^c is over 2^126, or over 2^32 for the paper engine, it follows as many tent maps as fit and scales the result. The
JSON has `radius` and `angle`, each with `measured` and `expected`.)"};
}

}  // namespace qgauss::detail
