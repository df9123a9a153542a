// How a table is written, told from its first lines. These throw where that is ambiguous.
#pragma once

#include <deque>

#include "host/readers/cells.hpp"

namespace qgauss::detail {

using line_queue = std::deque<numbered_line>;

// `mark` is the decimal mark, if the user gave it. `name` is the file's.
char find_delimiter(const line_queue& lines, decimal_mark mark, const std::string& name);
decimal_mark find_decimal_mark(const line_queue& rows, char delimiter, const std::vector<std::size_t>& columns,
                               const std::string& name);

}  // namespace qgauss::detail
