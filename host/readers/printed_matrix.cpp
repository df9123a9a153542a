#include "host/readers/printed_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/text.hpp"
#include "kernels/rows/mixing.hpp"

namespace qgauss::detail {
namespace {

using matrix_rows = std::vector<std::vector<double>>;

bool has_part(std::string_view words, std::string_view part) { return words.find(part) != std::string_view::npos; }

// Adds the numbers in `words`, which blanks or commas part, to that row.
void add_entries(std::string words, std::size_t row, matrix_rows& rows, const text_lines& lines) {
  std::replace(words.begin(), words.end(), ',', ' ');
  for (const std::string_view word : cells(words, ' ')) {
    const std::optional<double> value = read_number(word, decimal_mark::point);
    if (!value || std::isnan(*value)) {
      refuse(in_quotes(lines.name()), " line ", lines.number(), ": ", in_quotes(word),
             word == "..." ? " stands for entries that were not printed; save the matrix with numpy.save"
                           : " is not a number");
    }
    if (row >= rows.size()) rows.resize(row + 1);
    if (rows.size() > largest_matrix || rows[row].size() == largest_matrix) refuse_large_matrix(lines.name());
    rows[row].push_back(*value);
  }
}

// NumPy's [[1. 0.] [0. 1.]], from the line that opens it. A long row goes on over several lines.
matrix_rows read_nested_lists(std::string_view line, text_lines& lines) {
  matrix_rows rows;
  std::size_t row = 0;
  line.remove_prefix(line.find("[[") + 1);
  for (int depth = 1; depth > 0;) {
    const std::size_t bracket = line.find_first_of("[]");
    add_entries(std::string(line.substr(0, bracket)), row, rows, lines);
    if (bracket == std::string_view::npos) {
      if (!lines.next(line)) refuse(in_quotes(lines.name()), " ends before its matrix's last bracket");
      continue;
    }
    depth += line[bracket] == '[' ? 1 : -1;
    if (depth > 2) refuse(in_quotes(lines.name()), " holds an array of more than two axes");
    row += depth == 1 ? 1 : 0;
    line.remove_prefix(bracket + 1);
  }
  do {
    if (has_part(line, "[[")) refuse(in_quotes(lines.name()), " line ", lines.number(), " starts a second matrix");
  } while (lines.next(line));
  return rows;
}

// R's rows, each after its label, such as [1,]. A wide matrix comes in blocks of columns, each under its own heading.
matrix_rows read_labelled_rows(std::string_view line, text_lines& lines) {
  matrix_rows rows;
  std::size_t row = 0;
  do {
    const std::size_t end = line.find(",]");
    if (end == std::string_view::npos) {
      row = 0;
      continue;
    }
    if (const std::string label = text("[", row + 1); trimmed(line.substr(0, end)) != label)
      refuse(in_quotes(lines.name()), " line ", lines.number(), " should start with ", label, ",]");
    add_entries(std::string(line.substr(end + 2)), row++, rows, lines);
  } while (lines.next(line));
  return rows;
}

}  // namespace

bool looks_printed(std::string head) {
  head.erase(std::remove(head.begin(), head.end(), '\0'), head.end());
  return has_part(head, "[[") || has_part(head, "[1,]");
}

matrix_rows read_printed_rows(text_lines lines) {
  for (std::string_view line; lines.next(line);) {
    if (trimmed(line).rfind('#', 0) == 0) continue;
    if (has_part(line, "[[")) return read_nested_lists(line, lines);
    if (has_part(line, "[1,]")) return read_labelled_rows(line, lines);
  }
  refuse(in_quotes(lines.name()), " has brackets only in a comment; take that out");
}

}  // namespace qgauss::detail
