#include "host/readers/cells.hpp"

#include <algorithm>
#include <cctype>

namespace qgauss::detail {
namespace {

bool is_missing_word(std::string_view cell) {
  const auto same = [](char a, char b) { return std::tolower(static_cast<unsigned char>(a)) == b; };
  for (const std::string_view word : {".", "..", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nd", "#num!", "#div/0!",
                                      "#value!", "#ref!", "#null!", "null", "none", "missing", "\\n"}) {
    if (std::equal(cell.begin(), cell.end(), word.begin(), word.end(), same)) return true;
  }
  return false;
}

}  // namespace

void cells::split(std::string_view line, char delimiter) {
  clear();
  const std::string_view ends = delimiter == ' ' ? " \t" : std::string_view(&delimiter, 1);
  for (std::size_t begin = 0; begin <= line.size();) {
    const std::size_t start = delimiter == ' ' ? begin : line.find_first_not_of(' ', begin);
    const bool is_quoted = start < line.size() && line[start] == '"';
    std::size_t close = is_quoted ? line.find('"', start + 1) : begin;
    while (is_quoted && close != std::string_view::npos && line.substr(close, 2) == "\"\"")
      close = line.find('"', close + 2);
    const std::size_t end =
        std::min(ends.size() == 1 ? line.find(delimiter, close) : line.find_first_of(ends, close), line.size());
    std::string_view cell = trimmed(line.substr(begin, end - begin));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') cell = trimmed(cell.substr(1, cell.size() - 2));
    if (empty()) is_first_quoted = is_quoted;
    if (delimiter != ' ' || is_quoted || !cell.empty()) push_back(cell);
    begin = end + 1;
  }
  written = size();
  while (!empty() && back().empty()) pop_back();
}

bool cells::has_number() const { return std::any_of(begin(), end(), is_number); }

std::optional<double> number_in(std::string_view cell) {
  const std::optional<double> by_point = read_number(cell, decimal_mark::point);
  return by_point ? by_point : read_number(cell, decimal_mark::comma);
}

bool is_number(std::string_view cell) { return number_in(cell).has_value(); }

bool is_whole_number(std::string_view cell) {
  return is_number(cell) && cell.find_first_not_of("0123456789()") == std::string_view::npos;
}

bool has_digit(std::string_view cell) { return cell.find_first_of("0123456789") != std::string_view::npos; }

bool is_missing(std::string_view cell) {
  return cell.empty() || cell == "-" || cell == "--" || cell == "\u2013" || cell == "\u2014" || cell == "?" ||
         is_missing_word(cell);
}

// A dash alone does not count as a missing value, since a row of units has dashes too.
bool is_meant_as_number(std::string_view cell) {
  const std::size_t digit = cell.find_first_not_of("+-.");
  return is_number(cell) || is_missing_word(cell) ||
         (digit != std::string_view::npos && std::isdigit(static_cast<unsigned char>(cell[digit])) != 0 &&
          cell.find(' ') == std::string_view::npos);
}

}  // namespace qgauss::detail
