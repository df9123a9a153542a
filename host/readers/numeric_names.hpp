// Whether a first line of numbers names the columns, as pandas' 0,1,2 or a row of years does.
#pragma once

#include "host/readers/cells.hpp"

namespace qgauss::detail {

enum class line_kind : int { data, doubtful_data, heading };

// `columns` are those that hold numbers.
line_kind judge_numbers(const cells& first, const std::vector<cells>& others, const std::vector<std::size_t>& columns);

}  // namespace qgauss::detail
