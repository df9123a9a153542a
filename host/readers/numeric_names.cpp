#include "host/readers/numeric_names.hpp"

#include <algorithm>
#include <cmath>

namespace qgauss::detail {
namespace {

double value_in(std::string_view cell) { return number_in(cell).value_or(std::nan("")); }

bool has_only_decimals(const std::vector<cells>& rows, std::size_t column) {
  return rows.size() > 1 && std::all_of(rows.begin(), rows.end(), [&](const cells& row) {
           return !is_number(row.at_or_empty(column)) || row[column].find_first_of(".,eE") != std::string_view::npos;
         });
}

// A value stands out if it misses the rest of its column by more than twice that column's range.
bool is_far_from(double value, const std::vector<cells>& rows, std::size_t column) {
  double least = HUGE_VAL, most = -HUGE_VAL;
  for (const cells& row : rows) {
    least = std::fmin(least, value_in(row.at_or_empty(column)));
    most = std::fmax(most, value_in(row.at_or_empty(column)));
  }
  return rows.size() > 2 && most > least && std::max(least - value, value - most) > 2 * (most - least);
}

// pandas leaves the corner over its index empty.
bool is_over_an_index(const cells& first, const cells& last, std::size_t first_numeric) {
  const bool starts_so = first.size() > 1 && first[0].empty() && first[1] == "0";
  return starts_so && !last.at_or_empty(0).empty() && (first.size() > 2 || first_numeric == 0);
}

}  // namespace

line_kind judge_numbers(const cells& first, const std::vector<cells>& others, const std::vector<std::size_t>& columns) {
  if (is_over_an_index(first, others.back(), columns.front())) return line_kind::heading;
  std::vector<double> names;
  bool are_others_decimal = true, is_far_out = false, is_counting = true;
  for (const std::size_t i : columns) {
    if (!is_whole_number(first.at_or_empty(i))) return line_kind::data;
    is_counting = is_counting && (names.empty() || std::abs(value_in(first[i])) == std::abs(names.back()) + 1);
    names.push_back(value_in(first[i]));
    are_others_decimal = are_others_decimal && has_only_decimals(others, i);
    is_far_out = is_far_out || is_far_from(names.back(), others, i);
  }
  const bool is_lone = names.size() == 1, counts_from_zero = is_counting && names[0] == 0;
  if (is_far_out && (counts_from_zero || (is_counting && !is_lone))) return line_kind::heading;
  if (counts_from_zero) return are_others_decimal && !is_lone ? line_kind::heading : line_kind::doubtful_data;
  const bool is_row_count = names[0] == static_cast<double>(others.size());
  return are_others_decimal && (is_far_out || !is_lone || is_row_count) ? line_kind::doubtful_data : line_kind::data;
}

}  // namespace qgauss::detail
