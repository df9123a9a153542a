// Which of a table's first lines are not data, and what they call its columns.
#pragma once

#include <optional>

#include "host/readers/dialect.hpp"
#include "host/readers/numeric_names.hpp"

namespace qgauss::detail {

class heading {
 public:
  heading() = default;
  // Takes the heading's lines off the front of the table, and notes on stderr what it took them for. With `has_header`
  // that is one line or none. A line of numbers can be a heading only if `may_be_numbers`. Throws if there are no
  // numbers at all.
  heading(line_queue& lines, char delimiter, std::optional<bool> has_header, bool may_be_numbers, std::string name);

  // Comments before the first row may name the columns too, after their mark.
  void add_comment(std::string_view line);

  [[nodiscard]] std::size_t width() const { return width_; }
  // The columns in which most rows have a number.
  [[nodiscard]] const std::vector<std::size_t>& numeric_columns() const { return numeric_; }
  [[nodiscard]] bool has_names() const { return !lines_.empty(); }
  // Whether the rows have names as R writes them: in a first column with no name over it.
  [[nodiscard]] bool has_row_names() const { return has_row_names_; }
  // A column's name in the heading's last line; empty if there is none.
  [[nodiscard]] std::string_view name_at(std::size_t column) const {
    return has_names() && column < lines_.back().names.size() ? lines_.back().names[column] : std::string_view();
  }
  [[nodiscard]] std::optional<std::size_t> column_named(const std::string& name) const;
  // A column's name in the first line that names every column; empty if there is none.
  [[nodiscard]] std::string name_of(std::size_t column) const;

 private:
  struct line_of_names {
    std::vector<std::string> names;
    std::size_t written;
  };

  void find_numeric_columns(const line_queue& lines);
  [[nodiscard]] line_kind judge_first(const line_queue& lines, bool may_be_numbers) const;
  [[nodiscard]] bool has_odd_label(const cells& first, const cells& later) const;
  [[nodiscard]] bool fits_columns(const line_of_names& line) const {
    return line.written == width_ || (line.written > width_ && delimiter_ != ' ');
  }
  void find_row_names(const line_queue& rows);

  std::string file_name_;
  char delimiter_ = 0;
  std::size_t width_ = 0;
  std::vector<std::size_t> numeric_;
  std::vector<line_of_names> lines_;
  std::vector<line_of_names> comments_;
  bool has_row_names_ = false;
};

}  // namespace qgauss::detail
