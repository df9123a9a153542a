#include "host/cli/fit.hpp"

#include <cstring>
#include <filesystem>

#include "host/estimation/caveats.hpp"
#include "host/estimation/estimate.hpp"
#include "host/files/json_report.hpp"
#include "host/plot/comparison_plot.hpp"

namespace qgauss::detail {
namespace {

void check_flags(const arguments& args) {
  if (args.operands.empty()) refuse("fit needs a FILE");
  plot_from(args);
  args.allow_one_of({"--columns", "--weights", "--profile"});
  args.allow_one_of({"--density", "--no-density"});
  if (!args.has("--weights"))
    args.forbid({"--binned", "--lower-edges", "--upper-edges", "--density", "--no-density", "--observations"},
                "without --weights");
  if (!args.has("--profile")) {
    args.forbid({"--baseline"}, "without --profile");
    args.forbid({"--sigma"}, "without --profile; to hold the law's width, give --scale");
  }
  if (args.has("--profile")) args.forbid({"--lower", "--upper"}, "with --profile, which needs no limits");
  const bool has_lower = args.has("--lower-edges"), has_upper = args.has("--upper-edges");
  if (has_lower || has_upper) args.forbid({"--column"}, "with a column of edges");
  // A limit may give the one outer edge that a single column of edges lacks.
  if (has_bins(args) && (has_lower || !has_upper))
    args.forbid({"--lower"}, "with these bins, whose first edge is the limit");
  if (has_bins(args) && (has_upper || !has_lower))
    args.forbid({"--upper"}, "with these bins, whose last edge is the limit");
  if (args.has("--columns")) args.forbid({"--column", "--loc", "--scale", "--lower", "--upper"}, "with --columns");
  if (!args.has("--columns")) args.forbid({"--save-matrix"}, "without --columns");
  const std::string saved = args.word("--save-matrix");
  if (!saved.empty() && !exists(directory_of(saved))) fail_on("create", saved);
  if (std::error_code ignored; std::filesystem::equivalent(saved, args.operands.front(), ignored))
    refuse("--save-matrix would replace the data, ", in_quotes(saved));
}

fit_options options_from(const arguments& args, const std::optional<metadata>& about) {
  const parameters stated = law_from(args, parameters{});
  fit_options options;
  if (names_q(args)) options.q = stated.q;
  if (args.has("--loc")) options.loc = stated.loc;
  if (args.has("--scale")) options.scale = stated.scale;
  if (args.has("--q-min")) options.q_min = args.finite("--q-min", 0);
  if (args.has("--q-max")) options.q_max = args.finite("--q-max", 0);
  options.threads = static_cast<int>(args.count("--threads", 0, 1, 4096));
  if (args.has("--observations")) options.observations = args.positive("--observations", 0);
  if (args.has("--density") || args.has("--no-density")) options.density = args.has("--density");
  if (args.has("--baseline")) options.baseline = args.finite("--baseline", 0);
  const bool fits_samples = !args.has("--columns") && !args.has("--profile") && !has_bins(args);
  sequence limits = about && fits_samples ? sequence(about->source) : sequence{};
  if (about && is_cut_in_radius(about->source))
    tell("warning: by its .json, the file's vectors were cut in radius, which the fitted law is not; q will be biased");
  const bool is_recorded = is_truncated(limits) && !(args.has("--lower") && args.has("--upper"));
  truncation_from(args, limits);
  if (is_recorded)
    tell(text("note: by its .json, the file was truncated to [", limits.lower, ", ", limits.upper,
              "], and so is the fitted law"));
  options.lower = limits.lower;
  options.upper = limits.upper;
  check_options(options);
  return options;
}

// A value with its error. It gets four digits, but always reaches the error's second digit, and never passes its
// fourth.
std::string with_error(const quantity& one, bool has_errors) {
  if (!has_errors && one.error != 0) return shown(one.value, 6);
  if (!(one.error > 0)) return padded(shown(one.value, 10), -18) + (one.error == 0 ? "fixed" : "on its bound");
  const auto leading = [](double x) { return static_cast<int>(std::floor(std::log10(greater(magnitude(x), 1e-320)))); };
  const int digits =
      leading(one.value) + 1 - std::clamp(leading(one.value) - 3, leading(one.error) - 3, leading(one.error) - 1);
  return padded(digits < 1 ? "0" : shown(one.value, std::min(digits, 17)), -18) + "+- " + shown(one.error, 2);
}

// The number of observations; or, where the weights are not counts, of rows.
double count_of(const observations& data) {
  return data.are_counts ? data.total * data.weight_unit : static_cast<double>(data.values.size());
}

std::string count_in_words(const observations& data) {
  return text(fixed(count_of(data), 0), data.are_counts ? " values" : data.bins.empty() ? " weighted values" : " bins");
}

std::string as_json(const fit_result& found, const observations& data) {
  json_report out, errors;
  const double n = count_of(data);
  if (n == std::floor(n) && n < 0x1p63) {
    out.add("n", static_cast<u64>(n));
  } else {
    out.add("n", n);
  }
  for (const quantity& one : quantities_of(found.law, found.standard_error)) out.add(one.name, one.value);
  out.add("std", found.standard_deviation());
  errors.add("q", found.standard_error.q).add("loc", found.standard_error.loc).add("scale", found.standard_error.scale);
  out.add("standard_error", errors);
  if (is_nan(found.q_interval.lower)) {
    out.add("q_interval", not_a_number());
  } else {
    out.add("q_interval", std::vector{found.q_interval.lower, found.q_interval.upper});
  }
  return out.add("log_likelihood", found.log_likelihood)
      .add("q_on_bound", found.is_q_on_bound)
      .add("uniform_log_likelihood", found.uniform_log_likelihood.value_or(not_a_number()))
      .line();
}

std::string as_table(const fit_result& found, const observations& data) {
  return text(table_of(quantities_of(found.law, found.standard_error), has_standard_errors(found),
                       found.standard_deviation(), found.q_interval),
              count_in_words(data), ", log-likelihood ", fixed(found.log_likelihood, 3), "\n");
}

int fit(const arguments& args) {
  check_flags(args);
  const std::string& path = args.operands.front();
  const std::optional<metadata> about = metadata_beside(path);
  const fit_options options = options_from(args, still_describes(about, path) ? about : std::nullopt);
  sample_table table = read_for_fit(args, about);
  if (args.has("--columns")) {
    fit_columns(args, table, options);
    return 0;
  }
  if (args.has("--profile")) {
    fit_as_profile(args, table, options);
    return 0;
  }
  const observations data = observations_from(args, std::move(table), options);
  const fit_result found = estimate_parameters(data, options);
  tell_caveats(found.caveats, args);
  if (args.has("--plot")) {
    const parameters& law = found.law;
    const std::string title = text(path, ": ", count_in_words(data), ", fitted by q = ", shown(law.q, 4),
                                   ", loc = ", shown(law.loc, 4), ", scale = ", shown(law.scale, 4));
    write_whole(plot_from(args), comparison_plot(title, to_plot(data, law)));
  }
  print(args.has("--json") ? as_json(found, data) : as_table(found, data));
  return 0;
}

}  // namespace

std::vector<quantity> quantities_of(const parameters& law, const parameters& error) {
  const double kappa = law.q > 1 ? kappa_of(law.q) : not_a_number(), kappa_error = kappa * kappa * error.q;
  return {{"q", law.q, error.q},
          {"nu", 2 * kappa - 1, 2 * kappa_error},
          {"kappa", kappa, kappa_error},
          {"loc", law.loc, error.loc},
          {"scale", law.scale, error.scale}};
}

std::string table_of(const std::vector<quantity>& quantities, bool has_errors, double deviation, interval q_interval) {
  int name_width = 0;
  for (const quantity& one : quantities) name_width = std::max(name_width, 2 + static_cast<int>(std::strlen(one.name)));
  std::string out;
  for (const quantity& one : quantities)
    out += is_nan(one.value) ? "" : padded(one.name, -name_width) + with_error(one, has_errors) + "\n";
  if (is_finite(deviation)) out += padded("std", -name_width) + shown(deviation, 4) + "\n";
  if (const double length = q_interval.upper - q_interval.lower; length > 0) {
    const int digits = std::clamp(3 - static_cast<int>(std::log10(lesser(length, 1.))), 4, 12);
    out += text("95% interval for q: ", shown(q_interval.lower, digits), " to ", shown(q_interval.upper, digits), "\n");
  }
  return out;
}

void tell_caveats(const std::vector<fit_caveat>& caveats, const arguments& args) {
  for (const fit_caveat& caveat : caveats)
    tell((caveat.is_warning ? "warning: " : "note: ") + in_flags(caveat.message, args));
}

command fit_command() {
  return {
      "fit",
      "Find the law that fits samples, a histogram, a measured profile or vectors",
      flag_list{{"--q,-q", "Q", "Hold q fixed"},
                {"--nu", "NU", "Hold q fixed, as Student's degrees of freedom"},
                {"--loc", "M", "Hold loc fixed"},
                {"--scale", "S", "Hold scale fixed"},
                {"--q-min", "Q", "The least q to try; 1 keeps to the normal law and Student's t"},
                {"--q-max", "Q", "The greatest q to try"}} +
          in_group("Truncated or weighted values",
                   {{"--lower", "A", "No value below A could be recorded (default: by FILE.json)"},
                    {"--upper", "B", "No value above B could be recorded"},
                    {"--weights", "C", "The column of each value's or bin's count or weight"},
                    {"--observations", "N", "How many observations the weights stand for"}}) +
          in_group(
              "A histogram, with --weights",
              {{"--binned", nullptr, "The values are the centres of bins"},
               {"--lower-edges", "C", "The column of the bins' lower edges; alone, --upper ends the last bin"},
               {"--upper-edges", "C", "The column of their upper edges, as Excel's; alone, --lower starts the first"},
               {"--density", nullptr, "The weights are heights, each to be multiplied by its bin's width"},
               {"--no-density", nullptr, "The weights are the bins' totals (the default)"}}) +
          in_group("A measured profile",
                   {{"--profile", "C", "The column of readings, fitted as baseline + area * pdf(x) by least squares"},
                    {"--sigma", "C", "The column of each reading's standard error"},
                    {"--baseline", "B", "Hold the baseline fixed"}}) +
          in_group("Vectors", {{"--columns", "LIST", "Fit these columns together: a,b,c or all"},
                               {"--save-matrix", "FILE", "Write their scale matrix, for --scale-matrix"}}) +
          input_flags() + table_flags() +
          flag_list{{"--dtype", "f32|f64", "Of a raw file (default f64)"}, plot_flag, threads_flag, json_flag},
      fit,
      input_operand,
      false,
      {"qgauss fit samples.npy", "qgauss fit prices.csv --column change --skip-missing --q-min 1",
       "qgauss fit scan.csv --column x --profile signal --plot scan.svg",
       "qgauss fit histogram.csv --weights count --binned", "qgauss fit returns.csv --columns all --save-matrix m.csv"},
      R"(It reads up to 100 million values. For a file that `generate` truncated, the limits come from FILE.json. With
`--profile`, missing readings are always left out.

[Fits in detail](docs/reference/fits.md) explains the methods, the bins and the JSON, and
[Input files](docs/reference/input-files.md) what it can read.)"};
}

}  // namespace qgauss::detail
