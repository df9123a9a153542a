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
  if (q >= most_fitted_q && !options.q_max) {
    return warning_about(topic::heavy_tails, "the data show too little of the tails, so q ran up to its bound, ", q,
                         ". Its interval says more");
  }
  return note_about(topic::q_on_bound, "q is on its bound, ", q, "; the other errors take it as fixed");
}

fit_caveat note_of_missing(u64 count, const char* what) {
  return note_about(topic::missing_data, "left out ", count, " missing ", what, count == 1 ? "" : "s");
}

fit_caveat note_of_edge() {
  return note_about(topic::edge_drives_fit,
                    "from q = 0 down the support's edge drives the fit, and the standard errors are only a guide");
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
    caveats.push_back(note_of_edge());
  }
  if (data.missing_bins != 0) caveats.push_back(note_of_missing(data.missing_bins, "bin"));
  if (data.has_uneven_bins && !data.has_whole_weights && !options.density) {
    caveats.push_back(warning_about(topic::density_or_counts,
                                    "the bins are uneven and their weights are not counts. Each was taken as its bin's "
                                    "total, as ",
                                    field{"density", "false"}, " would say; for heights, give ",
                                    field{"density", "true"}));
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

std::vector<fit_caveat> caveats_of(const profile_readings& data) {
  std::vector<fit_caveat> caveats;
  if (data.missing != 0) caveats.push_back(note_of_missing(data.missing, "reading"));
  if (const std::optional<repeated_row> row = data.padding) {
    caveats.push_back(warning_about(topic::padded_rows, row->copies, " of ", data.given.x.size(),
                                    " readings are copies of one row, x = ", row->x, " and y = ", row->y,
                                    ". If the instrument padded the file with them, take them out: they outweigh the "
                                    "rest"));
  }
  return caveats;
}

std::vector<fit_caveat> caveats_of(const profile_fit_result& found, const profile_readings& data,
                                   const fit_options& options, profile_doubts doubts) {
  std::vector<fit_caveat> caveats = caveats_of(data);
  if (doubts.is_lost_in_noise) {
    caveats.push_back(
        warning_about(topic::no_clear_peak, "no peak or dip stands out of the noise, so this fit may mean nothing"));
  } else if (!options.loc && (found.law.loc < data.given.x.front() || found.law.loc > data.given.x.back())) {
    caveats.push_back(
        warning_about(topic::no_clear_peak, "the peak lies beyond the readings, which show only one flank of it"));
  } else if (doubts.positions_on_peak < 3 && !(options.q && options.scale)) {
    caveats.push_back(warning_about(topic::no_clear_peak, "only ", doubts.positions_on_peak,
                                    " of the positions lie within the peak's half height, too few to show its shape"));
  }
  if (found.is_q_on_bound) {
    caveats.push_back(caveat_of_bound(found.law.q, options));
  } else if (found.law.q <= 0) {
    caveats.push_back(note_of_edge());
  }
  if (is_nan(found.standard_error.area)) {
    caveats.push_back(warning_about(topic::no_single_peak,
                                    "other curves fit as well, so there are no errors; hold a parameter fixed"));
  }
  if (doubts.disagrees_with_sigma) {
    caveats.push_back(note_about(topic::sigma_disagrees, "the residuals are ",
                                 shown(std::sqrt(found.reduced_chi_squared), 3), " times as large as ", field{"sigma"},
                                 " says. The errors follow the residuals"));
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
