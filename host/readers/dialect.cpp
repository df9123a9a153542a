#include "host/readers/dialect.hpp"

#include <algorithm>
#include <tuple>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

// Is 1,5 one number or two?
bool commas_are_decimal(const line_queue& lines, decimal_mark mark, const std::string& name) {
  cells fields;
  std::size_t heading_width = 0, numbers = 0;
  bool is_telling = false;
  const numbered_line* example = nullptr;
  for (const numbered_line& line : lines) {
    fields.split(line.text, ',');
    if (!fields.has_number()) {
      if (numbers == 0) heading_width = fields.size();
      continue;
    }
    if (!is_number(trimmed(line.text))) {
      if (numbers == 0 && !std::all_of(fields.begin(), fields.end(), is_number) && &line != &lines.back()) continue;
      return false;
    }
    ++numbers;
    if (fields.size() > 1 && example == nullptr) example = &line;
    // Whether the parts have marks, such as leading zeros, that no program writes in a row of whole numbers.
    is_telling = is_telling || fields.size() == 1 || fields[0] == "-0" ||
                 (fields[1].size() > 1 && fields[1][0] == '0' && fields[1][1] != '.');
  }
  if (example == nullptr) return false;
  if (mark != decimal_mark::unknown) return mark == decimal_mark::comma;
  if (is_telling || heading_width > 0) return is_telling || heading_width == 1;
  if (!read_number(trimmed(example->text), decimal_mark::comma) || example->text.find('.') != std::string_view::npos)
    return false;
  refuse(in_quotes(name), " line ", example->number, ": ", in_quotes(example->text),
         " may be one number with a decimal comma, or two; give --decimal comma or --decimal point");
}

// Spaces do the work of a tab if they part two numbers, or a row that has no tab into as many cells as the others have.
bool mixes_tabs_and_spaces(const line_queue& lines) {
  const auto is_run_of_numbers = [](std::string_view cell) {
    const cells words(cell, ' ');
    return words.size() > 1 && !is_number(cell) && std::all_of(words.begin(), words.end(), is_number);
  };
  std::size_t width = 0;
  for (auto line = lines.rbegin(); line != lines.rend() && width == 0; ++line) {
    if (const cells tabbed(line->text, '\t'); tabbed.size() > 1 && tabbed.has_number()) width = tabbed.size();
  }
  bool are_rows_begun = false;
  for (const numbered_line& line : lines) {
    const cells tabbed(line.text, '\t'), words(line.text, ' ');
    if (std::any_of(tabbed.begin(), tabbed.end(), is_run_of_numbers)) return true;
    const bool is_all_numbers = std::all_of(words.begin(), words.end(), is_number);
    if (tabbed.written < width && words.size() == width && words.has_number() && (are_rows_begun || is_all_numbers))
      return true;
    are_rows_begun = are_rows_begun || tabbed.has_number();
  }
  return false;
}

}  // namespace

char find_delimiter(const line_queue& lines, decimal_mark mark, const std::string& name) {
  cells fields;
  // The best delimiter is the one that sets a number apart on most lines.
  char best = '\n';
  std::size_t most = 0;
  for (const char candidate : {'\t', ';', '|', ' ', ','}) {
    std::size_t count = 0;
    for (const numbered_line& line : lines) {
      if (line.text.find(candidate) == std::string_view::npos) continue;
      fields.split(line.text, candidate);
      const bool is_split = fields.size() > 1 || (candidate != ' ' && trimmed(line.text).back() == candidate);
      const bool is_fair =
          candidate != ' ' || std::none_of(fields.begin(), fields.end(), [](auto entry) {
            return !entry.empty() && (entry.back() == ',' || entry.front() == ',' ||
                                      (entry.find(',') != std::string_view::npos && !is_number(entry)));
          });
      count += is_split && is_fair && fields.has_number() ? 1 : 0;
    }
    // Commas may be decimal marks, so they lose to any other delimiter that most lines have.
    if (count > most && !(candidate == ',' && 2 * most > count)) std::tie(best, most) = std::pair(candidate, count);
  }
  const auto bare = static_cast<std::size_t>(std::count_if(lines.begin(), lines.end(), [&](const numbered_line& line) {
    fields.split(line.text, '\n');
    return fields.has_number();
  }));
  if (best == ',') return commas_are_decimal(lines, mark, name) ? '\n' : ',';
  if (best == '\t' && mixes_tabs_and_spaces(lines)) return ' ';
  return best == ' ' && bare > most ? '\n' : best;
}

decimal_mark find_decimal_mark(const line_queue& rows, char delimiter, const std::vector<std::size_t>& columns,
                               const std::string& name) {
  cells fields;
  std::string doubtful;
  for (const numbered_line& line : rows) {
    fields.split(line.text, delimiter);
    for (const std::size_t column : columns) {
      if (column >= fields.size()) break;
      const std::string_view entry = fields[column];
      const bool by_point = read_number(entry, decimal_mark::point).has_value(),
                 by_comma = read_number(entry, decimal_mark::comma).has_value();
      if (by_point != by_comma) return by_point ? decimal_mark::point : decimal_mark::comma;
      const bool is_doubtful =
          entry.find(',') != std::string_view::npos || (delimiter == ';' && entry.find('.') != std::string_view::npos);
      if (by_point && is_doubtful && doubtful.empty()) doubtful = text(" line ", line.number, ": ", in_quotes(entry));
    }
  }
  if (!doubtful.empty())
    refuse(in_quotes(name), doubtful, " may hold decimals or thousands; give --decimal comma or --decimal point");
  return decimal_mark::point;
}

}  // namespace qgauss::detail
