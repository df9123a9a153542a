// `fit --profile`.
#include "host/cli/fit.hpp"
#include "host/estimation/profile_estimate.hpp"
#include "host/files/json_report.hpp"
#include "host/plot/profile_plot.hpp"

namespace qgauss::detail {
namespace {

std::vector<quantity> profile_quantities(const profile_fit_result& found) {
  const profile_errors& error = found.standard_error;
  std::vector<quantity> all = quantities_of(found.law, {error.q, error.loc, error.scale});
  all.insert(all.end(), {{"area", found.area, error.area},
                         {"baseline", found.baseline, error.baseline},
                         {"fwhm", found.fwhm, error.fwhm}});
  return all;
}

std::string as_json(const profile_fit_result& found) {
  json_report out, errors;
  out.add("n", found.readings);
  for (const quantity& one : profile_quantities(found)) {
    out.add(one.name, one.value);
    errors.add(one.name, one.error);
  }
  return out.add("std", found.standard_deviation())
      .add("standard_error", errors)
      .add("q_interval", std::vector{found.q_interval.lower, found.q_interval.upper})
      .add("q_on_bound", found.is_q_on_bound)
      .add("residual_rms", found.residual_rms)
      .add("sum_of_squares", found.sum_of_squares)
      .add("reduced_chi_squared", found.reduced_chi_squared)
      .line();
}

std::string as_table(const profile_fit_result& found) {
  const double peak = magnitude(found.area) * pdf(law(found.law), found.law.loc);
  return text(table_of(profile_quantities(found), !is_nan(found.standard_error.area), found.standard_deviation(),
                       found.q_interval),
              found.readings, " readings, rms residual ", shown(found.residual_rms, 3), " (",
              shown(100 * found.residual_rms / peak, 2), "% of the peak)",
              is_nan(found.reduced_chi_squared) ? "" : ", reduced chi-squared " + shown(found.reduced_chi_squared, 3),
              "\n");
}

}  // namespace

void fit_as_profile(const arguments& args, const sample_table& table, const fit_options& options) {
  const std::vector<double> x = table.column(0), y = table.column(1);
  const std::vector<double> sigma = args.has("--sigma") ? table.column(2) : std::vector<double>{};
  const profile_readings data(x.data(), y.data(), sigma.empty() ? nullptr : sigma.data(), x.size());
  const profile_fit_result found = estimate_profile(data, options);
  tell_caveats(found.caveats, args);
  if (args.has("--plot")) {
    const auto heading_or = [&](u64 column, const char* fallback) {
      return table.names[column].heading.empty() ? fallback : table.names[column].heading;
    };
    const std::string title =
        text(args.operands.front(), ": ", found.readings, " readings, fitted by q = ", shown(found.law.q, 4),
             ", FWHM = ", shown(found.fwhm, 4));
    write_whole(plot_from(args), profile_plot(title, {heading_or(0, "x")}, {heading_or(1, "y")}, data.given, found));
  }
  print(args.has("--json") ? as_json(found) : as_table(found));
}

}  // namespace qgauss::detail
