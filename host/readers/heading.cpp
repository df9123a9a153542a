#include "host/readers/heading.hpp"

#include <strings.h>

#include <algorithm>
#include <set>

#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::size_t most_heading_lines = 30;

// The width that all the lines share, less a few at each end that may be titles or totals. 0 if they differ.
std::size_t usual_width(const std::vector<cells>& rows) {
  const std::size_t width = rows[rows.size() / 2].written;
  const auto count = std::count_if(rows.begin(), rows.end(), [&](const cells& row) { return row.written == width; });
  return count >= 2 && 4 * static_cast<std::size_t>(count) >= 3 * rows.size() ? width : 0;
}

}  // namespace

heading::heading(line_queue& lines, char delimiter, std::optional<bool> has_header, bool may_be_numbers,
                 std::string name)
    : file_name_(std::move(name)), delimiter_(delimiter) {
  std::string last;
  const auto take_first = [&] {
    last = lines.front().text;
    const cells names(last, delimiter);
    lines_.push_back({{names.begin(), names.end()}, names.written});
    lines.pop_front();
  };
  if (has_header == true && !lines.empty()) take_first();
  find_numeric_columns(lines);
  if (!has_header) {
    line_kind found = line_kind::data;
    while (lines_.size() < most_heading_lines && lines.size() > 1 &&
           (found = judge_first(lines, may_be_numbers)) == line_kind::heading)
      take_first();
    if (!lines_.empty()) {
      tell(text("note: took ", lines_.size() == 1 ? "" : text(lines_.size(), " lines up to "), in_quotes(last),
                " as a heading",
                may_be_numbers && cells(last, delimiter).has_number() ? "; --no-header makes it data" : ""));
    }
    if (found == line_kind::doubtful_data)
      tell(text("note: took ", in_quotes(lines.front().text), " as data; --header makes it a heading"));
  }
  width_ = std::max(cells(lines.front().text, delimiter).size(), numeric_.back() + 1);
  if (lines_.empty()) return;
  if (delimiter != ' ') width_ = std::max(width_, lines_.back().names.size());
  find_row_names(lines);
}

void heading::find_numeric_columns(const line_queue& lines) {
  std::vector<std::size_t> numbers, missing;
  for (const numbered_line& line : lines) {
    const cells row(line.text, delimiter_);
    numbers.resize(std::max(numbers.size(), row.written));
    missing.resize(numbers.size());
    for (std::size_t i = 0; i < row.written; ++i) {
      numbers[i] += is_number(row.at_or_empty(i)) ? 1 : 0;
      missing[i] += is_missing(row.at_or_empty(i)) ? 1 : 0;
    }
  }
  const std::size_t most = numbers.empty() ? 0 : *std::max_element(numbers.begin(), numbers.end());
  if (most == 0) {
    refuse(in_quotes(file_name_),
           lines.empty() ? " holds no numbers"
                         : text(" line ", lines.back().number, ": ", in_quotes(lines.back().text), " is not a number"));
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    // A column with just one number among gaps is not data: that number may be part of a title.
    if (2 * (numbers[i] + (numbers[i] > 1 ? missing[i] : 0)) > most) numeric_.push_back(i);
  }
}

// Whether a line lacks the date or number that the rows start with, as a line of names over a table's index does.
bool heading::has_odd_label(const cells& first, const cells& later) const {
  const std::string_view label = first.at_or_empty(0);
  return (numeric_.front() != 0 || !is_missing(label)) && !has_digit(label) && has_digit(later.at_or_empty(0));
}

// A line is judged by what it has in the columns of numbers.
line_kind heading::judge_first(const line_queue& lines, bool may_be_numbers) const {
  const cells first(lines.front().text, delimiter_);
  const auto is_word = [](std::string_view cell) { return !is_missing(cell) && !is_meant_as_number(cell); };
  const auto count = [&](bool (*is_kind)(std::string_view)) {
    return static_cast<std::size_t>(
        std::count_if(numeric_.begin(), numeric_.end(), [&](std::size_t i) { return is_kind(first.at_or_empty(i)); }));
  };
  const std::size_t words = count(is_word);
  const bool are_columns_named = !lines_.empty() && lines_.back().names.size() > numeric_.back();

  // A line with no number there is names or units; or a title, which stops short of the columns; or else a row of
  // missing values.
  if (count(is_number) == 0 && words > 0) return line_kind::heading;
  if (count(is_meant_as_number) == 0) {
    const bool is_title = !are_columns_named && first.size() <= numeric_.front();
    return is_title || has_odd_label(first, {lines[lines.size() / 2].text, delimiter_}) ? line_kind::heading
                                                                                        : line_kind::data;
  }
  // A title may hold a number, as in "Run 7, 2024", but not once the columns have been named.
  if (are_columns_named) return line_kind::data;
  if (is_word(first.at_or_empty(numeric_.front())) || 2 * words >= numeric_.size()) return line_kind::heading;
  if (!may_be_numbers) return line_kind::data;

  std::vector<cells> others;
  for (auto line = lines.begin() + 1; line != lines.end(); ++line) others.emplace_back(line->text, delimiter_);
  const std::size_t width = usual_width(others);
  const bool has_other_width = width != 0 && first.written != width && first.size() != others[others.size() / 2].size();
  if (has_other_width) return line_kind::heading;
  return words > 0 ? line_kind::doubtful_data : judge_numbers(first, others, numeric_);
}

void heading::add_comment(std::string_view line) {
  line = trimmed(line);
  line.remove_prefix(std::min(line.find_first_not_of(line.front()), line.size()));
  // The names may have another delimiter than the numbers.
  for (const char delimiter : {' ', delimiter_}) {
    const cells names(line, delimiter);
    comments_.push_back({{names.begin(), names.end()}, names.written});
  }
}

void heading::find_row_names(const line_queue& rows) {
  if (width_ < 2 ||
      std::none_of(lines_.begin(), lines_.end(), [&](const line_of_names& line) { return line.written + 1 == width_; }))
    return;
  if (std::any_of(lines_.begin(), lines_.end(),
                  [&](const line_of_names& line) { return line.written >= width_ && delimiter_ != ' '; }))
    return;
  std::set<std::string_view> labels;
  bool are_quoted = true;
  for (const numbered_line& line : rows) {
    const cells row(line.text, delimiter_);
    const std::string_view label = row.at_or_empty(0);
    if (!labels.insert(label).second || (is_number(label) && !is_whole_number(label) && !row.is_first_quoted)) return;
    are_quoted = are_quoted && row.is_first_quoted;
  }
  has_row_names_ = true;
  if (are_quoted && numeric_.front() == 0 && numeric_.size() > 1) numeric_.erase(numeric_.begin());
}

std::optional<std::size_t> heading::column_named(const std::string& name) const {
  std::vector<line_of_names> all;
  std::copy_if(comments_.begin(), comments_.end(), std::back_inserter(all),
               [&](const line_of_names& line) { return line.written == width_; });
  all.insert(all.end(), lines_.begin(), lines_.end());
  for (const bool any_case : {false, true}) {
    const auto matches = [&](const std::string& one) {
      return any_case ? strcasecmp(one.c_str(), name.c_str()) == 0 : one == name;
    };
    // Search the heading's lines from the last, since a title comes before the names, and only a row of units after
    // them.
    for (auto line = all.rbegin(); line != all.rend(); ++line) {
      const auto found = std::find_if(line->names.begin(), line->names.end(), matches);
      if (found == line->names.end()) continue;
      if (std::any_of(found + 1, line->names.end(), matches))
        refuse(in_quotes(file_name_), " has more than one column named ", in_quotes(name));
      const auto column = static_cast<std::size_t>(found - line->names.begin());
      if (fits_columns(*line)) return column;
      if (!has_row_names_ || line->written + 1 != width_)
        refuse(in_quotes(file_name_), " has ", line->written, " names over ", width_, " columns, so which is ",
               in_quotes(name), " is not clear; give its number");
      tell(text("note: the heading is one name short, so the first column was taken for row names, and ",
                in_quotes(name), " for column ", column + 2));
      return column + 1;
    }
  }
  return std::nullopt;
}

std::string heading::name_of(std::size_t column) const {
  for (const line_of_names& line : lines_) {
    if (fits_columns(line) && line.names.size() >= width_ && !line.names[column].empty()) return line.names[column];
  }
  return {};
}

}  // namespace qgauss::detail
