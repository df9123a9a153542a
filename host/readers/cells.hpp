// One line of a table: its cells, and what each is.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/readers/number_text.hpp"

namespace qgauss::detail {

struct numbered_line {
  std::uint64_t number;
  std::string text;
};

// The delimiter ' ' is any run of blanks, and '\n' leaves the line whole.
struct cells : std::vector<std::string_view> {
  std::size_t written = 0;  // how many there were with the empty ones at the end, which are left out
  bool is_first_quoted = false;

  cells() = default;
  cells(std::string_view line, char delimiter) { split(line, delimiter); }
  void split(std::string_view line, char delimiter);

  [[nodiscard]] std::string_view at_or_empty(std::size_t i) const {
    return i < size() ? (*this)[i] : std::string_view{};
  }
  [[nodiscard]] bool has_number() const;
};

// Numbers are read with either decimal mark, and the point is tried first.
std::optional<double> number_in(std::string_view cell);
bool is_number(std::string_view cell);
bool is_whole_number(std::string_view cell);
bool has_digit(std::string_view cell);
// Whether a cell is empty, or has one of the ways to write that a value is not known. NaN is a number here.
bool is_missing(std::string_view cell);
// Whether a cell is a number, or a damaged or missing one. No such cell may pass for a title.
bool is_meant_as_number(std::string_view cell);

}  // namespace qgauss::detail
