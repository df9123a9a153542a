// p-values: the chance that n samples of the law itself give a statistic at least this large.
#pragma once

#include <qgauss/detail/config.hpp>

namespace qgauss::detail {

// Kolmogorov's D, two-sided, and Smirnov's, one-sided.
double ks_p_value(double distance, u64 n);
double one_sided_ks_p_value(double distance, u64 n);

double ad_p_value(double statistic, u64 n);
// The term of A^2 that depends on n alone. The rest is statistic_sums::divergence.
double ad_offset(u64 n);

// The paper's sqrt(n) sup |F_n - F| / sqrt(F (1 - F)).
double weighted_p_value(double statistic, u64 n);

// The two-sided p-value of a binomial count.
double count_p_value(u64 count, u64 n, double chance);

}  // namespace qgauss::detail
