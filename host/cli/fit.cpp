#include "host/cli/input.hpp"
#include "host/cli/options.hpp"
#include "host/io/json_report.hpp"
#include "host/plot/fit_plot.hpp"
#include "host/stats/estimate.hpp"
#include "host/stats/goodness.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_values = 100000000;

std::vector<double> read_all(sample_reader& reader) {
  std::vector<double> all, piece;
  do {
    if (greater<u64>(reader.size(), all.size()) > most_values) refuse("fit takes at most ", most_values, " values");
    reader.read(piece, 1 << 18);
    all.insert(all.end(), piece.begin(), piece.end());
  } while (!piece.empty());
  return all;
}

fit_options options_from(const arguments& given) {
  const parameters stated = law_from(given, parameters{});
  fit_options options;
  if (names_q(given)) options.q = stated.q;
  if (given.has("--loc")) options.loc = stated.loc;
  if (given.has("--scale")) options.scale = stated.scale;
  if (given.has("--q-min")) options.q_min = given.finite("--q-min", 0);
  if (given.has("--q-max")) options.q_max = given.finite("--q-max", 0);
  options.threads = static_cast<int>(given.count("--threads", 0, 1, 4096));
  return options;
}

// The library's messages name its own options.
fit_result fit_naming_flags(const std::vector<double>& values, const fit_options& options) {
  try {
    return estimate_parameters(values, options);
  } catch (const std::invalid_argument& problem) {
    std::string message = problem.what();
    for (const auto& [option, name] :
         {std::pair<std::string, const char*>{"q_min =", "--q-min"}, {"q_min", "--q-min"}, {"q_max", "--q-max"}}) {
      if (const std::size_t at = message.find(option); at != std::string::npos)
        message.replace(at, option.size(), name);
    }
    refuse(message);
  }
}

struct quantity {
  const char* name;
  double value;
  double error;
};

// nu and kappa exist above q = 1.
std::vector<quantity> quantities_of(const fit_result& found) {
  const parameters &law = found.law, &error = found.standard_error;
  const double kappa = law.q > 1 ? 1 / (law.q - 1) : not_a_number(), kappa_error = kappa * kappa * error.q;
  return {{"q", law.q, error.q},
          {"nu", 2 * kappa - 1, 2 * kappa_error},
          {"kappa", kappa, kappa_error},
          {"loc", law.loc, error.loc},
          {"scale", law.scale, error.scale}};
}

// Four digits, but no fewer than reach the error's second, and no more than reach its fourth.
std::string with_error(const quantity& one) {
  if (!(one.error > 0)) return padded(shown(one.value, 10), -18) + (one.error == 0 ? "fixed" : "on its bound");
  const auto leading = [](double x) { return static_cast<int>(std::floor(std::log10(greater(magnitude(x), 1e-320)))); };
  const int digits =
      leading(one.value) + 1 - std::clamp(leading(one.value) - 3, leading(one.error) - 3, leading(one.error) - 1);
  return padded(digits < 1 ? "0" : shown(one.value, std::min(digits, 17)), -18) + "+- " + shown(one.error, 2);
}

void tell_caveats(const fit_result& found) {
  if (found.law.q <= 0)
    tell("warning: from q = 0 down the support's edge drives the fit, and the standard errors are only a guide");
  if (found.is_q_on_bound) tell(text("note: q is on its bound, ", found.law.q, "; the other errors take it as fixed"));
  if (found.uniform_log_likelihood)
    tell(text("note: this is the highest peak, but the uniform law that q tends to at -inf scores higher: ",
              fixed(*found.uniform_log_likelihood, 2)));
}

std::string as_json(const fit_result& found, u64 n) {
  json_report out, errors;
  out.add("n", n);
  for (const quantity& one : quantities_of(found)) out.add(one.name, one.value);
  errors.add("q", found.standard_error.q).add("loc", found.standard_error.loc).add("scale", found.standard_error.scale);
  return out.add("standard_error", errors)
      .add("log_likelihood", found.log_likelihood)
      .add("q_on_bound", found.is_q_on_bound)
      .add("uniform_log_likelihood", found.uniform_log_likelihood.value_or(not_a_number()))
      .line();
}

std::string as_table(const fit_result& found, u64 n) {
  std::string out;
  for (const quantity& one : quantities_of(found))
    out += is_nan(one.value) ? "" : padded(one.name, -7) + with_error(one) + "\n";
  return text(out, n, " values, log-likelihood ", fixed(found.log_likelihood, 3), "\n");
}

std::string plot_of(const std::string& subject, const std::vector<double>& values, const fit_options& options,
                    const parameters& law) {
  test_request request;
  request.rows.count = values.size();
  request.where.threads = options.threads;
  request.for_plot = true;
  const std::string title = text(subject, ": ", values.size(), " values, fitted by q = ", shown(law.q, 4),
                                 ", loc = ", shown(law.loc, 4), ", scale = ", shown(law.scale, 4));
  return fit_plot(title, test_trials(law, values.data(), request), law.loc);
}

int fit(const arguments& given) {
  if (given.operands.empty()) refuse("fit needs a FILE");
  const std::string plot = plot_from(given);
  const fit_options options = options_from(given);
  const std::vector<double> values = read_all(*open_input(given, metadata_beside(given.operands.front())));
  const fit_result found = fit_naming_flags(values, options);
  tell_caveats(found);
  if (!plot.empty()) write_whole(plot, plot_of(given.operands.front(), values, options, found.law));
  print((given.has("--json") ? as_json : as_table)(found, values.size()));
  return 0;
}

}  // namespace

command fit_command() {
  return {"fit",
          "Estimate q, loc and scale from a file, by maximum likelihood",
          flag_list{{"--q,-q", "Q", "Hold q fixed"},
                    {"--nu", "NU", "Hold q fixed, as Student's degrees of freedom"},
                    {"--loc", "M", "Hold loc fixed"},
                    {"--scale", "S", "Hold scale fixed"},
                    {"--q-min", "Q", "The least q to try; 1 keeps to the normal law and Student's t"},
                    {"--q-max", "Q", "The greatest"}} +
              input_flags() + table_flags() +
              flag_list{{"--dtype", "f32|f64", "Of a raw file (default f64)"}, plot_flag, threads_flag, json_flag},
          fit,
          input_operand,
          false,
          {"qgauss fit samples.npy", "qgauss fit prices.csv --column change --skip-missing --q-min 1"}};
}

}  // namespace qgauss::detail
