// Whether rounding will leave a law with too few distinct values.
#pragma once

#include <string>

#include "host/sampling/request.hpp"

namespace qgauss::detail {

// If the middle half of the samples would take fewer than 1,000 values, a warning that says so, and what to do.
// Otherwise an empty string.
std::string coarseness_warning(const sequence& of, dtype type);

}  // namespace qgauss::detail
