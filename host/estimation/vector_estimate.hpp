// Maximum-likelihood q, centre and scale matrix of vectors.
#pragma once

#include <qgauss/fit.hpp>

namespace qgauss::detail {

// Throws std::invalid_argument, saying why, if there is no fit. Columns are counted from `first_index` in messages.
vector_fit_result estimate_vectors(const double* rows, u64 n, u32 dim, const fit_options& options, u32 first_index = 0);

}  // namespace qgauss::detail
