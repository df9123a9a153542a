// A GPU shows that it makes the CPU's rows before any of its own are trusted.
#pragma once

#include "host/sampling/generator.hpp"

namespace qgauss::detail {

// The first value in which the device differs from the CPU, in words; or nothing. With `fast`, the first outside its
// bound.
std::string difference_from_cpu(const sample_request& of, const std::vector<state>& starts, row_range rows, int device);

// Compares the first of these rows, a whole tile of them where rows are short, on each device. Throws if one differs.
void check_devices(const sample_request& of, const std::vector<state>& starts, row_range rows, const placement& where);

}  // namespace qgauss::detail
