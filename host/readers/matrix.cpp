#include "host/readers/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/readers/npy.hpp"
#include "host/support/text.hpp"
#include "kernels/rows/mixing.hpp"

namespace qgauss::detail {
namespace {

[[noreturn]] void refuse_size(const std::string& path) {
  refuse(in_quotes(path), " has more than ", largest_matrix, " rows or columns, which is the limit");
}

square_matrix checked(const std::string& path, u64 rows, u64 columns, std::vector<double> values,
                      const char* advice = "") {
  if (rows > largest_matrix || columns > largest_matrix) refuse_size(path);
  if (rows != columns)
    refuse(in_quotes(path), " must be a square matrix, but has ", rows, " rows and ", columns, " columns of numbers",
           advice);
  return {static_cast<u32>(rows), std::move(values)};
}

// Whether values count up by ones from 0 or 1, as the names that pandas and R make up do. `at(i)` gives a value.
template <class Value> bool is_counting(u64 count, const Value& at) {
  for (u64 i = 0; i < count; ++i) {
    if (at(i) != static_cast<double>(i) + (at(0) == 1 ? 1 : 0)) return false;
  }
  return count > 0;
}

// Whether values look like years or ids. Any other numbers could as well be the first column of a matrix that has lost
// its corner.
bool look_like_names(const double* first, const double* last) {
  return last - first >= 2 && std::adjacent_find(first, last, std::greater_equal<>()) == last &&
         std::all_of(first, last, [](double label) { return label >= 0 && label == std::floor(label); });
}

// A table's cells, with what its first column tells of whether it holds names or entries.
struct labelled_table {
  u64 width = 0;
  std::vector<double> labels;  // the first column, NaN where it has no number
  std::vector<double> rest;
  std::string first_non_number;  // with its line and column; an empty corner does not count
  bool has_empty_corner = false;
  bool has_word = false;
  bool repeats_heading = true;

  [[nodiscard]] double at(u64 row, u64 column) const {
    return column == 0 ? labels[row] : rest[row * (width - 1) + column - 1];
  }
};

// A spreadsheet may save a lower triangle alone, in which each row has one more number than the last.
void fill_in(labelled_table& table, std::vector<std::vector<double>> rows, const std::string& first_short_row) {
  bool is_triangle = rows.size() > 1 && rows.back().size() + 1 == table.width;
  const u64 top = is_triangle && rows[0].size() + 1 == table.width ? 1 : 0, count = rows.size() - top;
  // Where the first column is names, it is not part of the triangle.
  const u64 left = table.width - count;
  is_triangle = is_triangle && count > 1 && left <= 1;
  for (u64 row = 0; row < count && is_triangle; ++row) is_triangle = rows[top + row].size() == row + left;
  if (!is_triangle && !first_short_row.empty()) refuse(first_short_row);
  for (u64 row = 0; row < count && is_triangle; ++row) {
    for (u64 later = row + 1; later < count; ++later)
      rows[top + row].push_back(row + left == 0 ? table.labels[top + later] : rows[top + later][row + left - 1]);
  }
  for (const std::vector<double>& row : rows) table.rest.insert(table.rest.end(), row.begin(), row.end());
}

labelled_table read_cells(table_reader& table, const std::string& path) {
  labelled_table found;
  found.width = table.columns().width();
  std::vector<std::vector<double>> rows;
  std::vector<std::string> places;
  while (table.next_row()) {
    found.width = std::max(found.width, table.cell_count());
    if (found.labels.size() > largest_matrix || found.width > largest_matrix + 1) refuse_size(path);
    const std::string_view label = table.cell(0);
    const bool is_numeric = is_number(label);
    if (found.labels.empty() && label.empty()) {
      found.has_empty_corner = true;
    } else if (!is_numeric && found.first_non_number.empty()) {
      found.first_non_number = text(table.where(), ": ", in_quotes(label));
    }
    found.has_word = found.has_word || (!is_numeric && !is_missing(label));
    found.repeats_heading = found.repeats_heading && table.columns().name_at(found.labels.size() + 1) == label;
    found.labels.push_back(is_numeric ? table.number(0) : not_a_number());
    places.push_back(table.where());
    rows.emplace_back();
    for (u64 column = 1; column < table.cell_count(); ++column) rows.back().push_back(table.number(column));
  }
  std::string first_short_row;
  for (u64 row = rows.size(); row-- != 0;) {
    if (rows[row].size() + 1 < found.width)
      first_short_row = text(places[row], ": column ", rows[row].size() + 2, " is empty, of ", found.width);
  }
  fill_in(found, std::move(rows), first_short_row);
  return found;
}

// Names may be numbers, and then only the counts of rows and columns tell them from entries.
square_matrix read_text_matrix(file source, std::string head, const std::string& path, const table_options& options) {
  table_reader table(std::move(source), std::move(head), options);
  const labelled_table found = read_cells(table, path);
  const heading& columns = table.columns();
  const auto& labels = found.labels;
  const u64 width = found.width;

  const bool has_numeric_heading =
      !options.has_header && (found.has_empty_corner ? columns.name_at(width - 1).empty()
                                                     : labels.size() == width + 1 &&
                                                           is_counting(width, [&](u64 i) { return found.at(0, i); }));
  const u64 top = has_numeric_heading ? 1 : 0, rows = labels.size() - top;
  const bool is_first_numeric = columns.numeric_columns().front() == 0;
  const bool are_labels_names =
      (found.has_word && !is_first_numeric) || look_like_names(labels.data() + top, labels.data() + labels.size());
  if (found.has_empty_corner && !(has_numeric_heading && are_labels_names))
    refuse(in_quotes(path), " has no entry in row 1, column 1",
           columns.has_names() ? "" : "; if its first row and column are names, give --header");

  const bool has_row_names =
      !is_first_numeric || found.has_empty_corner ||
      (width == rows + 1 &&
       (columns.has_row_names() || (found.repeats_heading && (options.has_header == true || are_labels_names)) ||
        (columns.has_names() && is_counting(rows, [&](u64 i) { return labels[i]; }))));
  if (!has_row_names && !found.first_non_number.empty()) refuse(found.first_non_number, " is not a number");
  if (has_numeric_heading) tell(text("note: took the first line of ", in_quotes(path), " as a heading"));
  const u64 left = has_row_names ? 1 : 0;
  std::vector<double> values;
  for (u64 row = top; row < labels.size(); ++row) {
    for (u64 column = left; column < width; ++column) values.push_back(found.at(row, column));
  }
  const bool may_lack_heading = !columns.has_names() && top == 0 && rows == width - left + 1;
  return checked(path, rows, width - left, std::move(values),
                 may_lack_heading ? "; if its first line is names, give --header" : "");
}

}  // namespace

square_matrix read_matrix(const std::string& path, table_options options) {
  file source = file::to_read(path);
  std::string head = source.next_bytes(npy_magic.size());
  if (head != npy_magic) {
    options.has_columns = options.is_bare_list = options.keeps_totals = options.may_be_ragged = true;
    return read_text_matrix(std::move(source), std::move(head), path, options);
  }
  const npy_header header = read_npy_header(source);
  square_matrix found = checked(path, header.rows, header.columns, {});
  const std::string bytes = source.next_bytes(header.rows * header.columns * header.element.bytes);
  if (bytes.size() != header.rows * header.columns * header.element.bytes) refuse(in_quotes(path), " is cut short");
  for (u64 row = 0; row < found.size; ++row) {
    for (u64 column = 0; column < found.size; ++column)
      found.values.push_back(header.element.value_at(
          &bytes[(header.is_by_columns ? column * found.size + row : row * found.size + column) *
                 header.element.bytes]));
  }
  return found;
}

}  // namespace qgauss::detail
