#include "host/readers/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/readers/npy.hpp"
#include "host/readers/printed_matrix.hpp"
#include "host/support/text.hpp"
#include "kernels/rows/mixing.hpp"

namespace qgauss::detail {
namespace {

square_matrix checked(const std::string& path, u64 rows, u64 columns, std::vector<double> values,
                      const char* advice = "") {
  if (rows > largest_matrix || columns > largest_matrix) refuse_large_matrix(path);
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
  std::vector<std::vector<double>> rows;  // NaN for an empty cell, and in the first column for any that is no number
  std::string first_non_number;           // of the first column, with its line; an empty corner does not count
  bool has_empty_corner = false;
  bool has_word = false;
  bool repeats_heading = true;
  bool is_first_filled_in = false;  // the first column was empty, and is an upper triangle's mirror image

  [[nodiscard]] double at(u64 row, u64 column) const { return rows[row][column]; }
  [[nodiscard]] std::vector<double> labels() const {
    std::vector<double> first(rows.size());
    std::transform(rows.begin(), rows.end(), first.begin(), [](const std::vector<double>& row) { return row[0]; });
    return first;
  }
};

// Fills in the other half of the square whose corner is at (top, left), if the table holds one triangle of it alone.
// An upper triangle's rows start with empty cells; or, where blanks part the cells, are simply short.
bool mirror_triangle(labelled_table& table, u64 top, u64 left) {
  const u64 count = table.width - left;
  if (count < 2 || table.rows.size() != top + count) return false;
  const auto is_empty = [](double cell) { return std::isnan(cell); };
  bool is_lower = true, is_upper = true;
  for (u64 i = 0; i < count; ++i) {
    const std::vector<double>& row = table.rows[top + i];
    const double *const begin = row.data() + left, *const end = row.data() + row.size();
    const double* const first = std::find_if_not(begin, end, is_empty);
    if (std::any_of(first, end, is_empty)) return false;
    const auto blanks = static_cast<u64>(first - begin), entries = static_cast<u64>(end - first);
    is_lower = is_lower && blanks == 0 && entries == i + 1;
    is_upper = is_upper && (blanks == 0 || blanks == i) && entries == count - i;
  }
  if (!is_lower && !is_upper) return false;
  for (u64 i = 0; i < count; ++i) {
    std::vector<double>& row = table.rows[top + i];
    row.insert(is_upper ? row.begin() + static_cast<std::ptrdiff_t>(left) : row.end(), table.width - row.size(), 0);
  }
  for (u64 i = 0; i < count; ++i) {
    for (u64 j = 0; j < i; ++j) {
      double &below = table.rows[top + i][left + j], &above = table.rows[top + j][left + i];
      (is_upper ? below : above) = is_upper ? above : below;
    }
  }
  table.is_first_filled_in = is_upper && left == 0;
  return true;
}

labelled_table read_cells(table_reader& table, const std::string& path) {
  labelled_table found;
  found.width = table.columns().width();
  std::vector<std::string> places;
  while (table.next_row()) {
    found.width = std::max(found.width, table.cell_count());
    if (found.rows.size() > largest_matrix || found.width > largest_matrix + 1) refuse_large_matrix(path);
    const std::string_view label = table.cell(0);
    const bool is_numeric = is_number(label);
    if (found.rows.empty() && label.empty()) {
      found.has_empty_corner = true;
    } else if (!is_numeric && found.first_non_number.empty()) {
      found.first_non_number = text(table.where(), ": ", in_quotes(label));
    }
    found.has_word = found.has_word || (!is_numeric && !is_missing(label));
    found.repeats_heading = found.repeats_heading && table.columns().name_at(found.rows.size() + 1) == label;
    places.push_back(table.where());
    std::vector<double>& row = found.rows.emplace_back(1, is_numeric ? table.number(0) : not_a_number());
    for (u64 column = 1; column < table.cell_count(); ++column)
      row.push_back(table.cell(column).empty() ? not_a_number() : table.number(column));
  }
  for (const u64 top : {0, 1}) {
    for (const u64 left : {0, 1}) {
      const bool has_heading = found.rows[0].size() == found.width;
      if ((top == 0 || has_heading) && (left == 1 || !found.has_word) && mirror_triangle(found, top, left))
        return found;
    }
  }
  for (u64 i = 0; i < found.rows.size(); ++i) {
    const std::vector<double>& row = found.rows[i];
    const auto filled = static_cast<u64>(
        std::find_if(row.begin() + 1, row.end(), [](double cell) { return std::isnan(cell); }) - row.begin());
    if (filled < found.width) refuse(places[i], ": column ", filled + 1, " is empty, of ", found.width);
  }
  return found;
}

// Names may be numbers, and then only the counts of rows and columns tell them from entries.
square_matrix read_text_matrix(file source, std::string head, const std::string& path, const table_options& options) {
  table_reader table(std::move(source), std::move(head), options);
  const labelled_table found = read_cells(table, path);
  const heading& columns = table.columns();
  const std::vector<double> labels = found.labels();
  const u64 width = found.width;

  const bool has_numeric_heading =
      !options.has_header && (found.has_empty_corner ? columns.name_at(width - 1).empty()
                                                     : labels.size() == width + 1 &&
                                                           is_counting(width, [&](u64 i) { return found.at(0, i); }));
  const u64 top = has_numeric_heading ? 1 : 0, rows = labels.size() - top;
  const bool is_first_numeric = found.is_first_filled_in || columns.numeric_columns().front() == 0;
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
  if (!has_row_names && !found.is_first_filled_in && !found.first_non_number.empty())
    refuse(found.first_non_number, " is not a number");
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

square_matrix from_printed_rows(const std::vector<std::vector<double>>& rows, const std::string& path) {
  if (rows.empty()) refuse(in_quotes(path), " holds no numbers");
  std::vector<double> values;
  for (u64 i = 0; i < rows.size(); ++i) {
    if (rows[i].size() != rows[0].size())
      refuse(in_quotes(path), " has ", rows[i].size(), " entries in row ", i + 1, ", and ", rows[0].size(),
             " in row 1");
    values.insert(values.end(), rows[i].begin(), rows[i].end());
  }
  return checked(path, rows.size(), rows[0].size(), std::move(values));
}

}  // namespace

void refuse_large_matrix(const std::string& path) {
  refuse(in_quotes(path), " has more than ", largest_matrix, " rows or columns, which is the limit");
}

square_matrix read_matrix(const std::string& path, table_options options) {
  file source = file::to_read(path);
  std::string head = source.next_bytes(npy_magic.size());
  if (head != npy_magic) {
    constexpr std::size_t bytes_examined = 2000;
    head += source.next_bytes(bytes_examined);
    if (looks_printed(head)) return from_printed_rows(read_printed_rows(text_lines(std::move(source), head)), path);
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
