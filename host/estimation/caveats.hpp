// What a fit's result needs said of it, worded once for every interface.
#pragma once

#include "host/estimation/observations.hpp"
#include "host/estimation/profile_readings.hpp"

namespace qgauss::detail {

bool has_standard_errors(const fit_result& found);

std::vector<fit_caveat> caveats_of(const fit_result& found, const observations& data, const fit_options& options);

struct profile_doubts {
  bool is_lost_in_noise;
  u64 positions_on_peak;  // within its width at half height
  bool disagrees_with_sigma;
};
// What can be said of a profile's readings before they are fitted. A finished fit's caveats include these.
std::vector<fit_caveat> caveats_of(const profile_readings& data);
std::vector<fit_caveat> caveats_of(const profile_fit_result& found, const profile_readings& data,
                                   const fit_options& options, profile_doubts doubts);

// `kurtosis_score` is the rows' kurtosis less a normal law's, in standard errors. It is used only at q = 1.
std::vector<fit_caveat> caveats_of(const vector_fit_result& found, double kurtosis_score);

}  // namespace qgauss::detail
