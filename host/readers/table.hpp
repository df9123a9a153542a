// Columns of numbers in text or CSV, as programs and spreadsheets save them. The first rows decide the dialect.
#pragma once

#include <map>

#include "host/readers/heading.hpp"
#include "host/support/text_lines.hpp"

namespace qgauss::detail {

struct table_options {
  decimal_mark mark = decimal_mark::unknown;
  std::optional<bool> has_header = {};
  std::uint64_t skipped_lines = 0;
  bool skips_missing = false;
  bool keeps_totals = false;
  bool has_columns = false;       // so commas between numbers part them, unless something else does
  bool is_bare_list = false;      // each number gets an answer, so none may be left out or taken for a heading
  bool may_be_ragged = false;     // a row may have any number of cells
  bool has_upper_edges = false;   // so "More", which ends Excel's histograms, is infinity
  std::string missing_code = {};  // a word or number that stands for a missing value, and is left out
};

void tell_missing(std::uint64_t count);

// The reader notes on stderr what it takes for a heading, and what it leaves out.
class table_reader {
 public:
  // Throws if there are no numbers, or if the decimal mark is ambiguous and not given.
  table_reader(file source, std::string head, const table_options& options);

  [[nodiscard]] const heading& columns() const { return heading_; }

  bool next_row();
  // Whether the cell in that column is missing, and the options say to leave such cells out.
  [[nodiscard]] bool is_left_out(std::size_t column) const;
  // Whether the row is to be left out, for a value that is missing in one of these columns.
  bool skips_row_for(const std::vector<std::size_t>& columns);
  [[nodiscard]] std::string_view cell(std::size_t column) const { return fields_.at_or_empty(column); }
  [[nodiscard]] std::size_t cell_count() const { return fields_.size(); }
  // The number in that column. It is never NaN: anything but a number is reported with its line.
  [[nodiscard]] double number(std::size_t column) const;
  [[nodiscard]] std::string where() const;

  // Whether this row, with that value in a column whose `count` others have that sum, is a last row that sums them up.
  bool is_unnamed_total(double value, double sum, std::uint64_t count);

 private:
  bool next_line(numbered_line& into);
  void read_first_lines();
  void sort_out_comments();
  bool is_labelled_row(const numbered_line& comment);
  bool has_lines_ahead(std::size_t count);
  bool is_summary();
  void check_width();
  void tell_what_was_left_out();

  text_lines lines_;
  table_options options_;
  line_queue ahead_;
  line_queue comments_;  // among the first lines, until the dialect is known
  bool has_dialect_ = false;
  bool has_seen_number_ = false;
  std::string first_commented_row_;
  std::uint64_t commented_rows_ = 0;
  mutable bool has_noted_per_cent_ = false;
  std::optional<double> missing_number_;
  char delimiter_ = 0;
  heading heading_;
  numbered_line first_row_{};
  numbered_line current_{};
  cells fields_;
  std::map<std::string, std::size_t> label_counts_;  // among the first rows
  std::size_t rows_examined_ = 0;
  std::string first_summary_;
  std::uint64_t summaries_ = 0;
  std::uint64_t missing_ = 0;
  bool has_noted_short_row_ = false;
};

}  // namespace qgauss::detail
