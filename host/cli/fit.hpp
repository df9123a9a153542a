// What the parts of `fit` share.
#pragma once

#include "host/cli/input.hpp"
#include "host/estimation/observations.hpp"

namespace qgauss::detail {

inline bool has_bins(const arguments& args) {
  return args.has("--binned") || args.has("--density") || args.has("--no-density") || args.has("--lower-edges") ||
         args.has("--upper-edges");
}

// These note on stderr what they take the FILE for.
sample_table read_for_fit(const arguments& args, const std::optional<metadata>& about);
observations observations_from(const arguments& args, sample_table table, const fit_options& options);
observations bins_from(const arguments& args, const sample_table& table, fit_options options);

void tell_caveats(const std::vector<fit_caveat>& caveats, const arguments& args);

// A fitted number. Its error is 0 if it was held fixed, and NaN if it is on a bound or has none.
struct quantity {
  const char* name;
  double value;
  double error;
};
// q, nu, kappa, loc and scale. nu and kappa are NaN unless q is above 1.
std::vector<quantity> quantities_of(const parameters& law, const parameters& error);
// A line for each quantity that exists, and one for the interval.
std::string table_of(const std::vector<quantity>& quantities, bool has_errors, double deviation, interval q_interval);

// These fit the table, and print the result.
void fit_as_profile(const arguments& args, const sample_table& table, const fit_options& options);
void fit_columns(const arguments& args, const sample_table& table, const fit_options& options);

}  // namespace qgauss::detail
