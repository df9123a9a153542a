// What a fit's result needs said of it, worded once for every interface.
#pragma once

#include "host/estimation/observations.hpp"

namespace qgauss::detail {

bool has_standard_errors(const fit_result& found);

std::vector<fit_caveat> caveats_of(const fit_result& found, const observations& data, const fit_options& options);
// `kurtosis_score` is the rows' kurtosis less a normal law's, in standard errors. It is used only at q = 1.
std::vector<fit_caveat> caveats_of(const vector_fit_result& found, double kurtosis_score);

}  // namespace qgauss::detail
