#include "host/io/heading.hpp"

#include <strings.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/io/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::size_t most_heading_lines = 30;

bool is_whole(std::string_view cell) {
  return is_number(cell) && cell.find_first_not_of("0123456789()") == std::string_view::npos;
}

double value_in(std::string_view cell) {
  return read_number(cell, decimal_mark::point).value_or(read_number(cell, decimal_mark::comma).value_or(std::nan("")));
}

// The rows' own lines, less a few at each end that may be titles or totals, have one width. 0 if they have not.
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
    verdict found = verdict::data;
    while (lines_.size() < most_heading_lines && lines.size() > 1 &&
           (found = judge_first(lines, may_be_numbers)) == verdict::not_data)
      take_first();
    if (!lines_.empty()) {
      tell(text("note: took ", lines_.size() == 1 ? "" : text(lines_.size(), " lines up to "), in_quotes(last),
                " as a heading",
                may_be_numbers && cells(last, delimiter).has_number() ? "; --no-header makes it data" : ""));
    }
    if (found == verdict::doubtful_data)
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
    // One number among gaps may be a title's.
    if (2 * (numbers[i] + (numbers[i] > 1 ? missing[i] : 0)) > most) numeric_.push_back(i);
  }
}

heading::verdict heading::judge_first(const line_queue& lines, bool may_be_numbers) const {
  const cells first(lines.front().text, delimiter_);
  std::size_t numbers = 0, words = 0;
  const auto is_word = [&](std::size_t i) {
    return !is_missing(first.at_or_empty(i)) && !is_meant_as_number(first[i]);
  };
  for (const std::size_t i : numeric_) {
    numbers += is_meant_as_number(first.at_or_empty(i)) ? 1 : 0;
    words += is_word(i) ? 1 : 0;
  }
  // A title may hold a number, as in "Run 7, 2024", but not once the columns have been named.
  const bool is_named = !lines_.empty() && lines_.back().names.size() > numeric_.back();
  if (numbers == 0)
    return words == 0 && (is_named || first.size() > numeric_.front()) ? verdict::data : verdict::not_data;
  if (is_named) return verdict::data;
  if (is_word(numeric_.front()) || 2 * words >= numeric_.size()) return verdict::not_data;
  if (!may_be_numbers) return verdict::data;

  std::vector<cells> others;
  for (auto line = lines.begin() + 1; line != lines.end(); ++line) others.emplace_back(line->text, delimiter_);
  const std::size_t width = usual_width(others);
  if (width != 0 && first.written != width && first.size() != others[others.size() / 2].size())
    return verdict::not_data;
  return words > 0 ? verdict::doubtful_data : judge_numbers(first, others);
}

// pandas numbers its columns from 0, and tables of years or doses have such names too.
heading::verdict heading::judge_numbers(const cells& first, const std::vector<cells>& others) const {
  if (first.size() > 1 && first[0].empty() && first[1] == "0" && !others.back().at_or_empty(0).empty() &&
      (first.size() > 2 || numeric_.front() == 0))
    return verdict::not_data;
  std::vector<double> names;
  bool are_others_decimal = others.size() > 1, is_far_out = false;
  for (const std::size_t i : numeric_) {
    if (!is_whole(first.at_or_empty(i))) return verdict::data;
    names.push_back(value_in(first[i]));
    double least = HUGE_VAL, most = -HUGE_VAL;
    for (const cells& row : others) {
      are_others_decimal = are_others_decimal &&
                           (!is_number(row.at_or_empty(i)) || row[i].find_first_of(".,eE") != std::string_view::npos);
      least = std::fmin(least, value_in(row.at_or_empty(i)));
      most = std::fmax(most, value_in(row.at_or_empty(i)));
    }
    is_far_out = is_far_out || (others.size() > 2 && most > least &&
                                std::max(least - names.back(), names.back() - most) > 2 * (most - least));
  }
  bool is_counting = names.size() > 1 || names[0] == 0;
  for (std::size_t i = 1; i < names.size(); ++i)
    is_counting = is_counting && std::abs(names[i]) == std::abs(names[i - 1]) + 1;
  const bool is_pandas = is_counting && names[0] == 0;
  if (is_counting && (is_far_out || (is_pandas && are_others_decimal && names.size() > 1))) return verdict::not_data;
  return is_pandas || (are_others_decimal && (is_counting || is_far_out || names.size() > 1 ||
                                              names[0] == static_cast<double>(others.size())))
             ? verdict::doubtful_data
             : verdict::data;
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
    if (!labels.insert(label).second || (is_number(label) && !is_whole(label) && !row.is_first_quoted)) return;
    are_quoted = are_quoted && row.is_first_quoted;
  }
  has_row_names_ = true;
  if (are_quoted && numeric_.front() == 0 && numeric_.size() > 1) numeric_.erase(numeric_.begin());
}

std::optional<std::size_t> heading::column_named(const std::string& name) const {
  for (const bool any_case : {false, true}) {
    const auto matches = [&](const std::string& one) {
      return any_case ? strcasecmp(one.c_str(), name.c_str()) == 0 : one == name;
    };
    // From the last, since a title comes before the names, and only a row of units after them.
    for (auto line = lines_.rbegin(); line != lines_.rend(); ++line) {
      const auto count = std::count_if(line->names.begin(), line->names.end(), matches);
      if (count > 1) refuse(in_quotes(file_name_), " has more than one column named ", in_quotes(name));
      if (count == 0) continue;
      const auto place =
          static_cast<std::size_t>(std::find_if(line->names.begin(), line->names.end(), matches) - line->names.begin());
      if (has_row_names_ && line->written + 1 == width_) {
        tell(text("note: the heading is one name short, so the first column was taken for row names, and ",
                  in_quotes(name), " for column ", place + 2));
        return place + 1;
      }
      if (line->written == width_ || (line->written > width_ && delimiter_ != ' ')) return place;
      refuse(in_quotes(file_name_), " has ", line->written, " names over ", width_, " columns, so which is ",
             in_quotes(name), " is not clear; give its number");
    }
  }
  return std::nullopt;
}

}  // namespace qgauss::detail
