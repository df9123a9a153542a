// Columns of numbers in text or CSV, as programs and spreadsheets save them. The first rows decide the dialect.
#pragma once

#include <deque>
#include <vector>

#include "host/io/number_text.hpp"
#include "host/io/text_lines.hpp"

namespace qgauss::detail {

class table_reader {
 public:
  // Notes on stderr what it takes for a heading. Throws if there are no numbers, or if the decimal mark is ambiguous
  // and not given.
  table_reader(file source, std::string head, decimal_mark mark);

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::optional<std::size_t> column_named(const std::string& name) const;
  // Those that hold a number in the first row.
  [[nodiscard]] const std::vector<std::size_t>& numeric_columns() const { return numeric_; }

  bool next_row();
  // Never NaN: anything but a number is reported with its line.
  [[nodiscard]] double number(std::size_t column) const;
  [[nodiscard]] std::string where() const;

 private:
  struct numbered_line {
    std::uint64_t number;
    std::string text;
  };

  bool next_line(numbered_line& into);
  void split(std::string_view line, char delimiter);
  [[nodiscard]] bool has_number() const;
  char find_delimiter();
  bool commas_are_decimal();
  void skip_heading();
  void find_decimal_mark();

  text_lines lines_;
  std::deque<numbered_line> ahead_;
  numbered_line current_{};
  std::vector<std::string_view> fields_;
  char delimiter_ = 0;  // ' ' is any run of blanks, and '\n' a single column
  decimal_mark mark_;
  std::size_t width_ = 0;
  std::vector<std::vector<std::string>> headings_;  // the fields of each line before the first row
  std::vector<std::size_t> numeric_;
};

}  // namespace qgauss::detail
