#include "host/io/matrix.hpp"

#include "host/io/npy.hpp"
#include "host/support/text.hpp"
#include "kernels/rows/mixing.hpp"

namespace qgauss::detail {
namespace {

[[noreturn]] void refuse_size(const std::string& path) {
  refuse(in_quotes(path), " has more than ", largest_matrix, " rows or columns, which is the limit");
}

square_matrix checked(const std::string& path, u64 rows, u64 columns, std::vector<double> values) {
  if (rows > largest_matrix || columns > largest_matrix) refuse_size(path);
  if (rows != columns)
    refuse(in_quotes(path), " must be a square matrix, but has ", rows, " rows and ", columns, " columns of numbers");
  return {static_cast<u32>(rows), std::move(values)};
}

// As the names that pandas and R make up do: from 0 or 1, by ones. `at(i)` gives a value.
template <class Value> bool is_counting(u64 count, const Value& at) {
  for (u64 i = 0; i < count; ++i) {
    if (at(i) != static_cast<double>(i) + (at(0) == 1 ? 1 : 0)) return false;
  }
  return count > 0;
}

// Names may be numbers, and then only the shape tells them from entries.
square_matrix read_table(file source, std::string head, const std::string& path, const table_options& options) {
  table_reader table(std::move(source), std::move(head), options);
  const u64 width = table.columns().width();
  if (width > largest_matrix + 1) refuse_size(path);
  std::vector<double> labels, rest;  // the first column, NaN where it has no number; and the others
  std::string first_word;
  bool has_empty_corner = false;
  while (table.next_row()) {
    if (labels.size() > largest_matrix) refuse_size(path);
    const bool is_word = !is_number(table.cell(0));
    has_empty_corner = has_empty_corner || (labels.empty() && table.cell(0).empty());
    if (is_word && first_word.empty() && !(labels.empty() && has_empty_corner))
      first_word = text(table.where(), ": ", in_quotes(table.cell(0)));
    labels.push_back(is_word ? not_a_number() : table.number(0));
    for (u64 column = 1; column < width; ++column) rest.push_back(table.number(column));
  }
  const auto at = [&](u64 row, u64 column) { return column == 0 ? labels[row] : rest[row * (width - 1) + column - 1]; };
  const bool has_numeric_heading =
      !options.has_header &&
      (has_empty_corner || (labels.size() == width + 1 && is_counting(width, [&](u64 i) { return at(0, i); })));
  const u64 top = has_numeric_heading ? 1 : 0, rows = labels.size() - top;
  const bool has_words = table.columns().numeric_columns().front() != 0;
  const bool has_row_names =
      has_words || has_empty_corner ||
      (width == rows + 1 && (table.columns().has_row_names() ||
                             (table.columns().has_names() && is_counting(rows, [&](u64 i) { return labels[i]; }))));
  if (!has_row_names && !first_word.empty()) refuse(first_word, " is not a number");
  if (has_numeric_heading) tell(text("note: took the first line of ", in_quotes(path), " as a heading"));
  const u64 left = has_row_names ? 1 : 0;
  std::vector<double> values;
  for (u64 row = top; row < labels.size(); ++row) {
    for (u64 column = left; column < width; ++column) values.push_back(at(row, column));
  }
  return checked(path, rows, width - left, std::move(values));
}

}  // namespace

square_matrix read_matrix(const std::string& path, table_options options) {
  file source = file::to_read(path);
  std::string head = source.next_bytes(npy_magic.size());
  if (head != npy_magic) {
    options.has_columns = options.is_bare_list = options.keeps_totals = true;
    return read_table(std::move(source), std::move(head), path, options);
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
