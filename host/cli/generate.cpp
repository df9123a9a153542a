#include <unistd.h>

#include <filesystem>

#include "host/chaos/lyapunov.hpp"
#include "host/cli/vectors.hpp"
#include "host/files/json_report.hpp"
#include "host/files/write_run.hpp"
#include "host/goodness/goodness.hpp"
#include "host/mpi/launcher.hpp"
#include "host/sampling/coarseness.hpp"
#include "host/sampling/device_check.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

file_format format_from(const arguments& args, const std::string& path, dtype type) {
  const std::optional<file_format> implied = format_by_extension(path);
  const std::string extension = extension_of(path);
  if (!args.has("--format") && !implied && !extension.empty() && !is_stream(path)) {
    refuse("-o has the unknown extension ", in_quotes(extension), "; use .npy, .csv, .txt or .raw, or give --format");
  }
  const file_format format = args.choice("--format", format_names, implied.value_or(file_format::text));
  if (implied == file_format::npy && format != file_format::npy)
    refuse("--format ", args.word("--format"), " contradicts the .npy of -o");
  if (extension == (type == dtype::f32 ? ".f64" : ".f32"))
    refuse("--dtype ", name_of(type, dtype_names), " contradicts the ", extension, " of -o");
  if (is_binary(format) && path == "-" && isatty(STDOUT_FILENO) != 0) {
    refuse("--format ", name_of(format, format_names), " is not for a terminal; give -o, or a pipe");
  }
  return format;
}

row_range shard_from(const arguments& args, const sample_request& of, row_range rows) {
  if (!args.has("--shard")) return rows;
  const std::string word = args.word("--shard");
  const std::size_t slash = word.find('/');
  const auto index = parse_count(word.substr(0, slash));
  const auto parts = slash == std::string::npos ? std::nullopt : parse_count(word.substr(slash + 1));
  if (!index || !parts || *index >= *parts) refuse("--shard must be K/N with K from 0 to N - 1; got ", in_quotes(word));
  return share_of(rows, *index, *parts, block_rows(of));
}

void warn_of_dependence(const sample_request& of) {
  const double radius_bits = static_cast<double>(of.maps.iterations) * std::log2(static_cast<double>(of.maps.order));
  if (of.engine == method::exact && (of.maps.degree < (u64{1} << 32) || radius_bits < 32)) {
    tell(
        "warning: with --degree, or --order to the power --iterations, below 2^32, each sample has the right law but "
        "successive samples are dependent");
  }
}

void warn_of_overflow(const sample_request& of, u64 rows) {
  const double values = static_cast<double>(rows) * static_cast<double>(of.width());
  const double in_doubles = values * overflow_probability<double>(of);
  const double expected = of.type == dtype::f32 ? values * overflow_probability<float>(of) : in_doubles;
  if (expected < 0.01) return;
  tell(text("warning: about ", expected < 100 ? shown(expected, 2) : fixed(expected, 0), " of the ", fixed(values, 0),
            " samples will overflow ", name_of(of.type, dtype_names), " and be written as inf or -inf; ",
            in_doubles < expected / 2 ? "--dtype f64, " : "",
            "a lower --q or --scale, or --lower and --upper, would help"));
}

// What --check does. The rows that it tests are the run's own first ones.
bool passes_checks(const run_setup& setup) {
  const sample_request& source = setup.about.source;
  bool holds = true;
  std::string found;
  if (source.engine != method::gbmm) {
    const exponents measured = measure_exponents(source, setup.executors.front());
    holds = measured.holds();
    found = text("Lyapunov exponents ", shown(measured.radius.measured, 5), " and ", shown(measured.angle.measured, 5),
                 " (expected ", shown(measured.radius.expected, 5), " and ", shown(measured.angle.expected, 5), "), ");
  }
  const u64 rows = greater<u64>(100000 / source.width(), 100);
  test_setup test;
  test.rows = {lesser(setup.about.rows.first, 0 - rows), rows};
  test.executors = setup.executors;
  // The engine is checked on the isotropic vectors, which any geometry then only moves. A cut radius changes the law of
  // their first coordinate, so those take the test of whole vectors.
  sample_request isotropic = source;
  isotropic.geometry = nullptr;
  const double p_value =
      is_cut_in_radius(source) ? p_value_of(test_first_vectors(source, test)) : test_generated(isotropic, test).p_value;
  holds = holds && p_value >= 1e-4;
  if (!holds || !setup.is_quiet)
    tell(text("check ", holds ? "passed" : "failed", ": ", found, "fit p = ", shown(p_value, 3)));
  return holds;
}

int generate(const arguments& args) {
  run_setup setup;
  metadata& about = setup.about;
  about.source = request_from(args);
  about.rows = shard_from(args, about.source, rows_from(args));
  setup.path = args.word("-o", "-");
  about.format = format_from(args, setup.path, about.source.type);
  setup.policy = {args.has("--force"), args.has("--resume"), draws_seed(args)};
  setup.is_quiet = args.has("--quiet");
  if (is_stream(setup.path)) args.forbid({"--resume"}, "without -o and a regular file");
  if (args.has("--shard") && draws_seed(args))
    refuse("--shard needs --seed, so that all the shards are of one sequence");

  const named_values output{{"-o", json_string(std::filesystem::absolute(setup.path).lexically_normal())}};
  cluster* const ranks =
      args.has("--shard") ? nullptr : join_ranks("generate", args, about, output, {"--force", "--resume", "--check"});
  if (ranks != nullptr && (is_stream(setup.path) || !is_binary(about.format)))
    refuse("under MPI, -o must name an npy or raw file; or ", how_to_run_alone);
  setup.executors = executors_from(args, drawing(about.source, about.rows.count), ranks);
  warn_of_short_cycles(about.source);
  check_devices(about.source, about.rows, setup.executors);
  std::vector<u64> failed_checks{0};
  if (ranks == nullptr || ranks->rank() == 0) {
    warn_of_dependence(about.source);
    warn_of_overflow(about.source, about.rows.count);
    if (const std::string words = coarseness_warning(about.source, about.source.type); !words.empty())
      tell("warning: " + words);
    if (args.has("--check") && !passes_checks(setup)) failed_checks[0] = 1;
  }
  if (ranks != nullptr) ranks->sum(failed_checks);
  if (failed_checks[0] != 0) return exit_check_failed;
  write_run(setup, ranks);
  return 0;
}

}  // namespace

command generate_command() {
  return {
      "generate",
      "Draw samples, to the screen or to a file",
      request_flags(
          in_group("Output", {{"-o,--output", "FILE", "Where to write (default: stdout); FILE.json describes it"},
                              {"--format", "text|csv|raw|npy", "The format (default: by the extension, else text)"},
                              {"--force", nullptr, "Replace FILE, once the new one is whole"},
                              {"--resume", nullptr, "Carry on a run that was stopped"},
                              {"--shard", "K/N", "Only part K of N, counted from 0"},
                              {"--check", nullptr, "First check the Lyapunov exponents and the fit"},
                              quiet_flag}) +
          executor_flags()),
      generate,
      {},
      false,
      {"qgauss generate --q 1.5 -n 1M --seed 42 -o samples.npy",
       "qgauss generate --kappa 3 --thermal-speed 2e5,2e5,4e5 -n 1000 -o ions.csv",
       "qgauss generate --q 1.2 --std 1 --lower -3 --upper 3 --engine ziggurat -n 5"},
      R"(A law and a seed fix one sequence of 2^64 rows, where a row is one value or one vector. This writes any stretch of it.
The same flags give the same bytes on any machine, and only `--fast` changes them. It warns beforehand if samples are
likely to overflow the type, or if many would round to one value.

By default a job of more than about a second goes to the first GPU that works. It warns of a GPU that is busy or too
old for the build, or whose driver is too old, and passes over it. Work that few GPU threads could share stays on the
CPU: vectors of over 4,096 coordinates, or fewer than 1,024 of the paper engine's points.

`--check` tests the engine and the first 100,000 values, with a chance of a false alarm of 1 in 10,000. `--quiet` still
prints warnings, and a seed that was drawn. With `--points`, a row may hold up to 2^20 values.

[Parameters](docs/parameters.md) explains the flags of the law and of vectors, and
[Sample files](docs/reference/sample-files.md) the formats, `--resume`, `--shard` and MPI.)"};
}

}  // namespace qgauss::detail
