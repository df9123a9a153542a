// What the parts of `fit` share.
#pragma once

#include "host/cli/input.hpp"
#include "host/estimation/observations.hpp"

namespace qgauss::detail {

// These note on stderr what they take the FILE for.
sample_table read_for_fit(const arguments& args, const std::optional<metadata>& about);
observations observations_from(const arguments& args, sample_table table, const fit_options& options);

void tell_caveats(const std::vector<fit_caveat>& caveats, const arguments& args);

// Fits the columns as vectors, and prints the result.
void fit_columns(const arguments& args, const sample_table& table, const fit_options& options);

}  // namespace qgauss::detail
