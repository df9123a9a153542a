// A GPU shows that it makes the CPU's rows before any of its own are trusted.
#pragma once

#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

// The first value in which the executor differs from the CPU, in words; or nothing. With `fast`, the first value that
// is outside that policy's bound.
std::string difference_from_cpu(const sample_request& of, row_range rows, const executor& on);

// Compares the first of these rows, a whole tile of them where rows are short, on each GPU. Throws if one differs.
void check_devices(const sample_request& of, row_range rows, const std::vector<executor>& executors);

}  // namespace qgauss::detail
