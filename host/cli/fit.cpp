#include "host/cli/input.hpp"
#include "host/cli/options.hpp"
#include "host/io/json_report.hpp"
#include "host/stats/estimate.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_values = 100000000;

std::vector<double> read_all(sample_reader& reader) {
  std::vector<double> all, piece;
  do {
    if (greater<u64>(reader.size(), all.size()) > most_values) refuse("fit takes at most ", most_values, " values");
    reader.read(piece, 1 << 18);
    for (const double x : piece) {
      if (!is_finite(x)) refuse("fit needs finite values, and the one at index ", all.size(), " is ", x);
      all.push_back(x);
    }
  } while (!piece.empty());
  return all;
}

int fit(const arguments& given) {
  if (given.operands.empty()) refuse("fit needs a FILE");
  const parameters stated = law_from(given, parameters{});
  held_fixed held;
  if (names_q(given)) held.q = stated.q;
  if (given.has("--loc")) held.loc = stated.loc;
  if (given.has("--scale")) held.scale = stated.scale;
  const auto threads = static_cast<int>(given.count("--threads", 0, 1, 4096));
  const std::vector<double> values = read_all(*open_input(given, metadata_beside(given.operands.front())));
  const estimate found = estimate_parameters(values, held, threads);

  const parameters &value = found.value, &error = found.standard_error;
  if (value.q <= 0)
    tell("warning: from q = 0 down the support's edge drives the fit, and the standard errors are only a guide");
  if (given.has("--json")) {
    print(json_report()
              .add("n", values.size())
              .add("q", value.q)
              .add("loc", value.loc)
              .add("scale", value.scale)
              .add("standard_error", json_report().add("q", error.q).add("loc", error.loc).add("scale", error.scale))
              .add("log_likelihood", found.log_likelihood)
              .line());
    return 0;
  }
  const auto line = [](const char* name, double estimated, double deviation) {
    return text(padded(name, -7), padded(shown(estimated, 10), -18),
                deviation == 0 ? "fixed" : "+- " + shown(deviation, 3), "\n");
  };
  print(text(line("q", value.q, error.q), line("loc", value.loc, error.loc), line("scale", value.scale, error.scale),
             values.size(), " values, log-likelihood ", shown(found.log_likelihood, 10), "\n"));
  return 0;
}

}  // namespace

command fit_command() {
  return {"fit",
          "Estimate q, loc and scale from a file, by maximum likelihood",
          {{"--q", "Q", "Hold q fixed"},
           {"--nu", "NU", "Hold q fixed, as Student's degrees of freedom"},
           {"--loc", "M", "Hold loc fixed"},
           {"--scale", "S", "Hold scale fixed"},
           column_flag,
           input_format_flag,
           {"--dtype", "TYPE", "Of a raw file: f32 or f64 (default)"},
           decimal_flag,
           threads_flag,
           json_flag},
          fit,
          input_operand};
}

}  // namespace qgauss::detail
