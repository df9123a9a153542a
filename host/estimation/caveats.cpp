#include "host/estimation/caveats.hpp"

#include "host/estimation/estimate.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

using topic = fit_caveat::topic;

template <class... Parts> fit_caveat warning_about(topic about, const Parts&... parts) {
  return {about, true, message_of(parts...)};
}
template <class... Parts> fit_caveat note_about(topic about, const Parts&... parts) {
  return {about, false, message_of(parts...)};
}

fit_caveat caveat_of_bound(double q, const fit_options& options) {
  if (q == least_fitted_q && !options.q_min) {
    return warning_about(topic::flat_data, "the data are as flat as a uniform law, so q ran down to its bound, ", q,
                         ". Its interval says more; ", field{"q_min", "1"}, " keeps to the normal law and Student's t");
  }
  if (q == most_fitted_q && !options.q_max) {
    return warning_about(topic::heavy_tails, "the data show too little of the tails, so q ran up to its bound, ", q,
                         ". Its interval says more");
  }
  return note_about(topic::q_on_bound, "q is on its bound, ", q, "; the other errors take it as fixed");
}

}  // namespace

bool has_standard_errors(const fit_result& found) {
  const parameters& error = found.standard_error;
  return !is_nan(error.loc + error.scale + (found.is_q_on_bound ? 0 : error.q));
}

std::vector<fit_caveat> caveats_of(const fit_result& found, const observations& data, const fit_options& options) {
  std::vector<fit_caveat> caveats;
  if (found.is_q_on_bound) {
    caveats.push_back(caveat_of_bound(found.law.q, options));
  } else if (found.law.q <= 0 && data.are_counts) {
    caveats.push_back(
        note_about(topic::edge_drives_fit,
                   "from q = 0 down the support's edge drives the fit, and the standard errors are only a guide"));
  }
  if (!data.are_counts) {
    caveats.push_back(note_about(topic::weights_not_counts, "the weights are not counts, so there are no errors; ",
                                 field{"observations", "N"}, " says how many they stand for"));
  } else if (!has_standard_errors(found)) {
    caveats.push_back(
        warning_about(topic::no_single_peak,
                      "between the limits other laws fit as well, so there are no errors; hold a parameter fixed"));
  }
  if (found.uniform_log_likelihood) {
    caveats.push_back(
        warning_about(topic::uniform_is_higher,
                      "this is the highest peak, but the uniform law that q tends to at -inf scores higher: ",
                      fixed(*found.uniform_log_likelihood, 2)));
  }
  return caveats;
}

std::vector<fit_caveat> caveats_of(const vector_fit_result& found, double kurtosis_score) {
  if (!found.is_q_on_bound) return {};
  // Half of all normal samples put q on its bound of 1, but only one in 20 has a kurtosis this low.
  constexpr double light_tails_score = -1.645;
  if (found.q == 1 && kurtosis_score < light_tails_score) {
    return {warning_about(topic::light_tails,
                          "the tails may be lighter than a fit of vectors can follow, since its q stops at 1; fit one "
                          "column at a time to find a q below 1")};
  }
  return {note_about(topic::q_on_bound, "q is on its bound, ", found.q)};
}

}  // namespace qgauss::detail
