#include "host/readers/table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/readers/totals.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::size_t lines_examined = 1000;
constexpr std::size_t most_comments_kept = 100000;
constexpr std::size_t most_summary_rows = 20;
constexpr std::string_view open_bin = "More";

bool has_open_quote(std::string_view line) {
  return !line.empty() && line.find('"') != std::string_view::npos &&
         std::count(line.begin(), line.end(), '"') % 2 == 1;
}

// `#` starts a comment on any line. Before the rows, so do the marks of other programs' headers, when a blank follows.
bool is_comment(std::string_view bare, bool is_before_rows) {
  if (bare.front() == '#') return !is_meant_as_number(bare.substr(0, bare.find_first_of(",;\t")));
  const cells words(bare, ' ');
  const bool has_mark = words.size() > 1 && words[0].size() == 1 &&
                        std::string_view("@*$%!").find(bare.front()) != std::string_view::npos;
  return is_before_rows && has_mark && !is_meant_as_number(words[1]);
}

bool holds_number(const numbered_line& line) {
  const std::string_view delimiters = "\n\t;|, ";
  return std::any_of(delimiters.begin(), delimiters.end(),
                     [&](char one) { return cells(line.text, one).has_number(); });
}

}  // namespace

void tell_missing(std::uint64_t count) {
  tell(text("note: left out ", count, " missing value", count == 1 ? "" : "s"));
}

table_reader::table_reader(file source, std::string head, const table_options& options)
    : lines_(std::move(source), std::move(head)), options_(options), missing_number_(number_in(options.missing_code)) {
  for (std::string_view skipped; lines_.number() < options.skipped_lines && lines_.next(skipped);) continue;
  read_first_lines();
  if (!ahead_.empty() && ahead_.front().text.rfind("sep=", 0) == 0 && ahead_.front().text.size() == 5) {
    delimiter_ = ahead_.front().text.back();
    ahead_.pop_front();
  } else {
    // "Total 10" must not pass for a sign that one column is two.
    line_queue plain = ahead_;
    while (plain.size() > 2 && plain.back().text.find_first_of("\t;|") == std::string_view::npos &&
           summary_label_of({plain.back().text, '\n'}).type != summary_type::none)
      plain.pop_back();
    delimiter_ = find_delimiter(plain, options.has_columns ? decimal_mark::point : options.mark, lines_.name());
  }
  heading_ = heading(ahead_, delimiter_, options.has_header, !options.is_bare_list, lines_.name());
  if (options.mark == decimal_mark::unknown)
    options_.mark = find_decimal_mark(ahead_, delimiter_, heading_.numeric_columns(), lines_.name());
  sort_out_comments();
  first_row_ = ahead_.front();
  rows_examined_ = ahead_.size();
  for (const numbered_line& line : ahead_) ++label_counts_[summary_label_of({line.text, delimiter_}).word];
}

void table_reader::read_first_lines() {
  has_lines_ahead(lines_examined);
  if (has_seen_number_) return;
  // If the other lines have no numbers, the data can only be in rows whose labels start with #.
  line_queue others;
  for (const numbered_line& line : comments_) (has_digit(line.text.substr(1, 1)) ? ahead_ : others).push_back(line);
  comments_ = others;
}

void table_reader::sort_out_comments() {
  has_dialect_ = true;
  const std::uint64_t first_row = ahead_.front().number;
  for (const numbered_line& line : comments_) {
    if (is_labelled_row(line)) {
      ahead_.push_back(line);
    } else if (line.number < first_row) {
      heading_.add_comment(line.text);
    }
  }
  comments_.clear();
  std::sort(ahead_.begin(), ahead_.end(),
            [](const numbered_line& a, const numbered_line& b) { return a.number < b.number; });
}

// A comment that has a row's cells is data if the rows have labels and it starts with #1 or the like. Any other such
// comment is only counted.
bool table_reader::is_labelled_row(const numbered_line& comment) {
  const cells row(comment.text, delimiter_);
  const std::vector<std::size_t>& numeric = heading_.numeric_columns();
  const auto is_filled = [&](std::size_t column) { return column == 0 || is_number(row.at_or_empty(column)); };
  if (numeric.back() == 0 || row.size() > heading_.width() || !std::all_of(numeric.begin(), numeric.end(), is_filled))
    return false;
  if (row[0].empty() || row[0][0] != '#') return false;
  if (numeric.front() != 0 && row[0].size() > 1 && has_digit(row[0].substr(1, 1))) return true;
  if (commented_rows_++ == 0) first_commented_row_ = comment.text;
  return false;
}

bool table_reader::next_line(numbered_line& into) {
  for (std::string_view line; lines_.next(line);) {
    const std::string_view bare = trimmed(line);
    if (bare.find_first_not_of(",;|\t \"") == std::string_view::npos) continue;
    into.number = lines_.number();
    into.text = line;
    if (is_comment(bare, !has_seen_number_ && !has_dialect_)) {
      if (has_dialect_ && is_labelled_row(into)) return true;
      if (has_dialect_) continue;
      comments_.push_back(into);
      if (comments_.size() == most_comments_kept) return false;
      continue;
    }
    has_seen_number_ = has_seen_number_ || holds_number(into);
    // A quoted cell may hold line breaks. A quote inside a word, as in 5", opens none.
    const std::size_t quote = line.rfind('"');
    const bool opens_cell = quote != std::string_view::npos &&
                            (quote == 0 || std::string_view(",;\t|").find(line[quote - 1]) != std::string_view::npos);
    for (int joined = 0; opens_cell && has_open_quote(into.text); ++joined) {
      if (joined == 100 || !lines_.next(line))
        refuse(in_quotes(lines_.name()), " line ", into.number, ": a quote is never closed");
      into.text.append(" ").append(line);
    }
    return true;
  }
  return false;
}

bool table_reader::has_lines_ahead(std::size_t count) {
  for (numbered_line line; ahead_.size() < count && next_line(line);) ahead_.push_back(line);
  return ahead_.size() >= count;
}

bool table_reader::next_row() {
  for (;;) {
    if (!ahead_.empty()) {
      current_ = std::move(ahead_.front());
      ahead_.pop_front();
    } else if (!next_line(current_)) {
      tell_what_was_left_out();
      return false;
    }
    fields_.split(current_.text, delimiter_);
    if (options_.keeps_totals || !is_summary()) break;
    if (summaries_++ == 0) first_summary_ = current_.text;
  }
  if (!options_.may_be_ragged) check_width();
  return true;
}

bool table_reader::is_summary() {
  const summary_label label = summary_label_of(fields_);
  // A label that most rows have is a name, and so are those of a table of nothing but statistics.
  if (label.type == summary_type::none || 2 * label_counts_[label.word] > rows_examined_ || label_counts_[""] == 0)
    return false;
  if (label.type == summary_type::total) return true;
  return !has_lines_ahead(most_summary_rows) &&
         std::all_of(ahead_.begin(), ahead_.end(), [&](const numbered_line& line) {
           return summary_label_of({line.text, delimiter_}).type != summary_type::none;
         });
}

void table_reader::check_width() {
  const std::size_t width = heading_.width();
  if (fields_.size() > width)
    refuse(where(), ": ", in_quotes(current_.text), " has ", fields_.size(), " fields, and the first row ", width);
  if (has_noted_short_row_ || fields_.written > heading_.numeric_columns().back()) return;
  has_noted_short_row_ = true;
  tell(text("note: ", where(), " has only ", fields_.written, " of ", width,
            " fields, which were taken for the first ones"));
}

bool table_reader::is_unnamed_total(double value, double sum, std::uint64_t count) {
  const auto matches = [&](double wanted) {
    return wanted != 0 && std::abs(value - wanted) <= 1e-3 * std::abs(wanted);
  };
  const bool is_sum = matches(sum);
  if (options_.keeps_totals || count < 3 || !(is_sum || matches(sum / static_cast<double>(count))) ||
      has_lines_ahead(1))
    return false;
  // A last row is a sum only if its first cell differs from the other rows': empty, or a word among dates or numbers.
  const std::string_view label = fields_.at_or_empty(0), usual = cells(first_row_.text, delimiter_).at_or_empty(0);
  if (label == open_bin) return false;
  if (!usual.empty() && (label.empty() || (has_digit(usual) && !has_digit(label)))) {
    if (summaries_++ == 0) first_summary_ = current_.text;
    return true;
  }
  if (is_sum)
    tell(text("note: took ", in_quotes(current_.text), " as data, though it is the sum of the rows before it"));
  return false;
}

bool table_reader::is_left_out(std::size_t column) const {
  if (!options_.skips_missing && options_.missing_code.empty()) return false;
  const std::string_view cell = fields_.at_or_empty(column);
  const std::optional<double> value = read_number(cell, options_.mark);
  const bool is_code = !cell.empty() && (cell == options_.missing_code || (value && value == missing_number_));
  return is_code || (options_.skips_missing && (is_missing(cell) || std::isnan(value.value_or(0))));
}

bool table_reader::skips_row_for(const std::vector<std::size_t>& columns) {
  const bool skips = std::any_of(columns.begin(), columns.end(), [&](std::size_t one) { return is_left_out(one); });
  missing_ += skips ? 1 : 0;
  return skips;
}

void table_reader::tell_what_was_left_out() {
  if (summaries_ != 0) {
    tell(text("note: left out ", summaries_ == 1 ? "a summary row, " : text(summaries_, " summary rows, from "),
              in_quotes(first_summary_), "; --keep-totals makes ", summaries_ == 1 ? "it" : "them", " data"));
  }
  if (commented_rows_ != 0)
    tell(text("note: left out ", commented_rows_, " line", commented_rows_ == 1 ? "" : "s", " like ",
              in_quotes(first_commented_row_), ", since # starts a comment"));
  if (missing_ != 0) tell_missing(missing_);
  summaries_ = commented_rows_ = missing_ = 0;
}

double table_reader::number(std::size_t column) const {
  const std::string_view cell = fields_.at_or_empty(column);
  const std::optional<double> value = read_number(cell, options_.mark);
  if (value && cell.find('%') != std::string_view::npos && !std::exchange(has_noted_per_cent_, true))
    tell(text("note: took ", in_quotes(cell), " as ", *value, ", and others in per cent likewise"));
  if (value && !std::isnan(*value)) return *value;
  if (cell == open_bin && options_.has_upper_edges) return HUGE_VAL;
  if (cell == open_bin)
    refuse(where(), ": 'More' ends a histogram from Excel. To fit it, name this column with --upper-edges");
  const char* const advice = (value || is_missing(cell)) && !options_.is_bare_list
                                 ? "; --skip-missing leaves out missing values"
                             : !value && is_number(cell) ? " with the decimal mark of the other rows"
                                                         : "";
  refuse(where(), ": ", cell.empty() ? text("column ", column + 1, " is empty") : in_quotes(cell) + " is not a number",
         advice);
}

std::string table_reader::where() const { return text(in_quotes(lines_.name()), " line ", current_.number); }

}  // namespace qgauss::detail
