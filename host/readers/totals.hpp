// Rows that sum up the others, as a spreadsheet's do.
#pragma once

#include "host/readers/cells.hpp"

namespace qgauss::detail {

enum class summary_type : int {
  none,
  statistic,  // "Mean" or "Max", which may be a name too, and so counts only at the table's end
  total,
};

struct summary_label {
  summary_type type = summary_type::none;
  std::string word = {};
};

// The label in the first of a row's cells that has one.
summary_label summary_label_of(const cells& row);

}  // namespace qgauss::detail
