#include "host/goodness/goodness.hpp"

#include <algorithm>

#include "host/cli/input.hpp"
#include "host/cli/vectors.hpp"
#include "host/files/json_report.hpp"
#include "host/plot/comparison_plot.hpp"
#include "host/sampling/device_check.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_trials = 100000;

struct tested {
  std::string subject;
  parameters law;
  std::optional<u64> seed;
  std::optional<test_result> result;      // none on the other ranks
  double tied_share = 0;                  // of a file's first values
  std::vector<vector_check> checks = {};  // of isotropic vectors, starting with `result`

  [[nodiscard]] double p_value(const test_result& found) const {
    return checks.empty() ? found.p_value : p_value_of(checks);
  }
};

// With one vector a row, and no column picked, a test looks at the whole vector.
void add_vector_checks(tested& run, const arguments& args, const std::optional<metadata>& about,
                       const sample_request& source, const test_setup& setup) {
  if (!run.result || source.dim == 1 || source.orbits() > 1 || is_truncated(source) || args.has("--column")) return;
  run.checks = test_other_coordinates(args, about, source, setup);
  run.checks.insert(run.checks.begin(), {"coordinate 1", *run.result});
}

json_report to_json(const statistic_result& of) {
  json_report out;
  out.add("statistic", of.statistic).add("p_value", of.p_value);
  if (of.bounds) out.add("lower_bound", of.bounds->lower).add("upper_bound", of.bounds->upper);
  if (of.p_values.size() > 1) {
    out.add("best_p_value", of.best_p_value)
        .add("uniformity_p_value", of.uniformity)
        .add("statistics", of.statistics)
        .add("p_values", of.p_values);
  }
  return out;
}

std::string as_json(const tested& run, const test_result& found, double alpha) {
  std::vector<json_report> counts;
  counts.reserve(found.tails.size());
  for (const tail_count& one : found.tails) {
    counts.push_back(json_report()
                         .add("below", one.lower)
                         .add("above", one.upper)
                         .add("expected", one.expected)
                         .add("observed", one.observed)
                         .add("p_value", one.p_value));
  }
  json_report out;
  out.add("source", run.subject).add("q", run.law.q).add("loc", run.law.loc).add("scale", run.law.scale);
  if (run.seed) out.add("seed", *run.seed);
  out.add("n", found.n)
      .add("trials", found.trials)
      .add("overflowed", found.overflowed)
      .add("method", found.ks.bounds ? "histogram" : "sort");
  out.add("ks", to_json(found.ks)).add("ad", to_json(found.ad)).add("ad_sup", to_json(found.ad_sup));
  out.add("tails", json_report().add("p_value", found.tails_p_value).add("counts", counts));
  if (!run.checks.empty()) out.add("checks", as_json(run.checks));
  return out.add("p_value", run.p_value(found)).add("alpha", alpha).add("passed", run.p_value(found) >= alpha).line();
}

std::string heading_of(const tested& run, const test_result& found) {
  return text(run.subject, ": ", found.trials > 1 ? text(found.trials, " trials of ") : "", found.n,
              " samples against q = ", shown(run.law.q, 13), ", loc = ", shown(run.law.loc, 8),
              ", scale = ", shown(run.law.scale, 8));
}

std::string as_table(const tested& run, const test_result& found, double alpha) {
  const auto cell = [](double value, int digits) { return padded(shown(value, digits), 13); };
  std::string out = text(heading_of(run, found), "\n", padded(found.trials > 1 ? "worst trial" : "statistic", 35),
                         padded("p-value", 13), found.trials > 1 ? "       best p   uniformity" : "",
                         found.ks.bounds ? "     at least      at most" : "", "\n");
  for (const auto& [name, of] : {std::pair{"Kolmogorov-Smirnov", &found.ks},
                                 {"Anderson-Darling A^2", &found.ad},
                                 {"weighted supremum", &found.ad_sup}}) {
    out += padded(name, -22) + cell(of->statistic, 6) + cell(of->p_value, 4);
    if (found.trials > 1) out += cell(of->best_p_value, 4) + cell(of->uniformity, 4);
    out += of->bounds ? cell(of->bounds->lower, 6) + cell(of->bounds->upper, 6) + "\n" : "\n";
  }
  out += padded("far-tail counts", -35) + cell(found.tails_p_value, 4) + "\n";
  for (const tail_count& one : found.tails) {
    if (one.p_value >= alpha / 10) continue;
    out += text("  outside [", shown(one.lower, 5), ", ", shown(one.upper, 5), "]: ", one.observed, " found, ",
                shown(one.expected, 5), " due\n");
  }
  if (found.overflowed > 0) out += text(found.overflowed, " samples are infinite, and count as censored\n");
  if (!run.checks.empty()) out += "\n" + as_table(run.checks, alpha);
  return out + verdict_line(run.p_value(found), alpha);
}

tested test_generator(const arguments& args, test_setup setup) {
  args.forbid({"--format"}, "without a FILE");
  sample_request source = request_from(args);
  setup.trials = args.count("--trials", 1, 1, most_trials);
  setup.rows = rows_from(args, setup.trials);
  if (setup.rows.count == 0) refuse("-n must be at least 1 for a test");
  setup.column = args.count("--column", 1, 1, source.width()) - 1;
  cluster* const ranks = join_ranks("test", args, {source, file_format::raw, setup.rows, {}},
                                    {{"--trials", text(setup.trials)},
                                     {"--column", text(setup.column + 1)},
                                     {"--alpha", text(alpha_from(args))},
                                     {"--plot", json_string(args.word("--plot"))}},
                                    {"--histogram", "--json"});
  setup.executors = executors_from(args, drawing(source, setup.rows.count * setup.trials, time_to_test_a_value), ranks);
  warn_of_short_cycles(source);
  const bool is_first = ranks == nullptr || ranks->rank() == 0;
  if (ranks != nullptr) {
    std::vector<u64> seed{is_first ? source.seed : 0};
    ranks->sum(seed);
    source.seed = seed.front();
    // What one machine can sort, rank 0 does alone, so the result never depends on the number of ranks.
    if (setup.by_histogram || setup.rows.count > most_sorted) setup.ranks = ranks;
  }
  check_devices(source, setup.rows, setup.executors);
  tested run{text(name_of(source.engine, method_names), " engine"), source.law, std::nullopt, std::nullopt};
  if (source.points.empty()) run.seed = source.seed;
  if (is_first) tell_drawn_seed(args, source);
  setup.shows_progress = setup.shows_progress && is_first;
  if (is_first || setup.ranks != nullptr) run.result = test_generated(source, setup);
  if (!is_first) run.result.reset();
  setup.is_ours = source.engine != method::paper;
  add_vector_checks(run, args, std::nullopt, source, setup);
  return run;
}

double share_of_ties(std::vector<double> values) {
  const auto count = static_cast<double>(values.size());
  std::sort(values.begin(), values.end());
  return 1 - static_cast<double>(std::unique(values.begin(), values.end()) - values.begin()) / count;
}

template <class T>
test_result test_read(const sequence& law, sample_reader& reader, const test_setup& setup, double& tied_share) {
  std::vector<double> read;
  std::vector<T> values;
  return test_values<T>(
      law,
      [&](u64 most) {
        reader.read(read, lesser<u64>(most, 1 << 18));
        if (values.empty() && !read.empty()) tied_share = share_of_ties(read);
        values.assign(read.begin(), read.end());
        return std::pair<const T*, u64>{values.data(), values.size()};
      },
      setup);
}

tested test_file(const arguments& args, const std::optional<metadata>& about, test_setup setup) {
  const std::string& path = args.operands.front();
  sample_request law = about ? about->source : sample_request{};
  setup.is_ours = about && about->source.engine != method::paper;
  law.law = law_from(args, about ? std::optional(law.law) : std::nullopt);
  truncation_from(args, law);
  const std::unique_ptr<sample_reader> reader = open_input(args, about);
  setup.rows.count = reader->size();
  setup.executors = executors_from(args, testing(reader->size()));
  check_devices({{{1.5}}}, {0, tile_rows}, setup.executors);
  tested run{path, law.law, std::nullopt, std::nullopt};
  run.result = with_dtype(reader->type(),
                          [&](auto value) { return test_read<decltype(value)>(law, *reader, setup, run.tied_share); });
  add_vector_checks(run, args, about, law, setup);
  return run;
}

int test(const arguments& args) {
  const double alpha = alpha_from(args);
  const std::string plot = plot_from(args);
  test_setup setup;
  setup.by_histogram = args.has("--histogram");
  setup.for_plot = !plot.empty();
  setup.shows_progress = !args.has("--quiet");
  std::optional<metadata> about;
  for (const std::string& path : args.operands) {
    args.forbid({"-n", "--offset", "--trials", "--seed", "--engine", "--degree", "--order", "--iterations", "--v0",
                 "--z0", "--points", "--pairs", "--fast"},
                "with a FILE");
    if (path != "-" && !exists(path)) fail_on("open", path);
    about = metadata_beside(path);
  }
  const bool is_file_of_vectors = !args.operands.empty() && args.has("--dim");
  const bool is_stored_with_geometry = about && (about->source.geometry != nullptr || is_cut_in_radius(about->source));
  if (names_geometry(args) || names_radii(args) || is_file_of_vectors || is_stored_with_geometry)
    return test_with_geometry(args, about, setup);
  const tested run = args.operands.empty() ? test_generator(args, setup) : test_file(args, about, setup);
  if (!run.result) return 0;
  const test_result& found = *run.result;
  if (found.p_value < alpha && run.tied_share > 0.1)
    tell(text("note: ", fixed(100 * run.tied_share, 0),
              "% of the values repeat others. Rounding may be why the test fails: it expects every digit"));
  if (!plot.empty()) write_whole(plot, comparison_plot(heading_of(run, found), found));
  print(args.has("--json") ? as_json(run, found, alpha) : as_table(run, found, alpha));
  return run.p_value(found) >= alpha ? 0 : exit_check_failed;
}

}  // namespace

command test_command() {
  return {
      "test",
      "Test whether a file, or fresh samples, follow a law; exit 1 if not",
      request_flags(
          in_group("The test",
                   {{"--trials", "T", "Test T runs of N rows, and whether their p-values are uniform"},
                    alpha_flag,
                    {"--histogram", nullptr, "Bound the statistics from counts, as is done past 5e7 samples"}}) +
          in_group("Output", {plot_flag, json_flag, quiet_flag}) + executor_flags() + input_flags()),
      test,
      input_operand,
      false,
      {"qgauss test --q 1.5 -n 1M --seed 42", "qgauss test samples.npy --plot fit.svg",
       "qgauss test prices.csv --column change --nu 4 --std 0.02"},
      R"(Without a FILE it draws samples as `generate` does, and on a GPU it tests them there. For a file that `generate` wrote,
the law comes from FILE.json. For any other file give the law, and for vectors also `--dim`, a list or a matrix. For
float32 values that were saved as text, give `--dtype f32`.

[Tests of fit in detail](docs/reference/statistics.md) explains the checks and the JSON, and
[Input files](docs/reference/input-files.md) what it can read.)"};
}

}  // namespace qgauss::detail
