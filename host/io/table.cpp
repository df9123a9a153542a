#include "host/io/table.hpp"

#include <strings.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::size_t lines_examined = 1000;
constexpr std::size_t most_heading_lines = 30;
constexpr auto none = std::string_view::npos;

bool is_number(std::string_view field) {
  return read_number(field, decimal_mark::point) || read_number(field, decimal_mark::comma);
}

// A damaged or missing first value must not pass for a title.
bool is_failed_number(std::string_view field) {
  for (const char* const missing : {"NA", "N/A", "#N/A", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "null", "None"}) {
    if (strcasecmp(std::string(field).c_str(), missing) == 0) return true;
  }
  const std::size_t digit = field.find_first_not_of("+-.");
  return digit != none && std::isdigit(static_cast<unsigned char>(field[digit])) != 0 && field.find(' ') == none;
}

bool has_open_quote(std::string_view line) {
  return !line.empty() && line.find('"') != none && std::count(line.begin(), line.end(), '"') % 2 == 1;
}

}  // namespace

table_reader::table_reader(file source, std::string head, decimal_mark mark)
    : lines_(std::move(source), std::move(head)), mark_(mark) {
  for (numbered_line line; ahead_.size() < lines_examined && next_line(line);) ahead_.push_back(line);
  if (!ahead_.empty() && ahead_.front().text.rfind("sep=", 0) == 0 && ahead_.front().text.size() == 5) {
    delimiter_ = ahead_.front().text.back();
    ahead_.pop_front();
  } else {
    delimiter_ = find_delimiter();
  }
  skip_heading();
  if (mark_ == decimal_mark::unknown) find_decimal_mark();
}

bool table_reader::next_line(numbered_line& into) {
  for (std::string_view line; lines_.next(line);) {
    const std::string_view bare = trimmed(line);
    const bool is_comment =
        !bare.empty() && bare.front() == '#' && !is_failed_number(bare.substr(0, bare.find_first_of(",;\t")));
    if (is_comment || bare.find_first_not_of(",;|\t \"") == none) continue;
    into.number = lines_.number();
    into.text = line;
    // A quoted cell may hold line breaks. A quote inside a word, as in 5", opens none.
    const std::size_t quote = line.rfind('"');
    const bool opens_cell = quote != none && (quote == 0 || std::string_view(",;\t|").find(line[quote - 1]) != none);
    for (int joined = 0; opens_cell && has_open_quote(into.text); ++joined) {
      if (joined == 100 || !lines_.next(line))
        refuse(in_quotes(lines_.name()), " line ", into.number, ": a quote is never closed");
      into.text.append(" ").append(line);
    }
    return true;
  }
  return false;
}

void table_reader::split(std::string_view line, char delimiter) {
  fields_.clear();
  const std::string_view ends = delimiter == ' ' ? " \t" : std::string_view(&delimiter, 1);
  for (std::size_t begin = 0; begin <= line.size();) {
    const std::size_t start = line.find_first_not_of(' ', begin);
    const bool is_quoted = start != none && line[start] == '"';
    std::size_t close = is_quoted ? line.find('"', start + 1) : begin;
    while (is_quoted && close != none && line.substr(close, 2) == "\"\"") close = line.find('"', close + 2);
    const std::size_t end =
        std::min(ends.size() == 1 ? line.find(delimiter, close) : line.find_first_of(ends, close), line.size());
    std::string_view field = trimmed(line.substr(begin, end - begin));
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"')
      field = trimmed(field.substr(1, field.size() - 2));
    if (delimiter != ' ' || !field.empty()) fields_.push_back(field);
    begin = end + 1;
  }
  while (!fields_.empty() && fields_.back().empty()) fields_.pop_back();
}

bool table_reader::has_number() const { return std::any_of(fields_.begin(), fields_.end(), is_number); }

char table_reader::find_delimiter() {
  // The one that sets a number apart on most lines.
  char best = '\n';
  std::size_t most = 0;
  for (const char candidate : {'\t', ';', '|', ' ', ','}) {
    std::size_t lines = 0;
    for (const numbered_line& line : ahead_) {
      if (line.text.find(candidate) == none) continue;
      split(line.text, candidate);
      const bool is_split = fields_.size() > 1 || (candidate != ' ' && trimmed(line.text).back() == candidate);
      const bool is_fair =
          candidate != ' ' || std::none_of(fields_.begin(), fields_.end(), [](auto field) {
            return field.back() == ',' || field.front() == ',' || (field.find(',') != none && !is_number(field));
          });
      lines += is_split && is_fair && has_number() ? 1 : 0;
    }
    // Commas may be decimal, so they lose to any other that most lines have.
    if (lines > most && !(candidate == ',' && 2 * most > lines)) std::tie(best, most) = std::pair(candidate, lines);
  }
  const auto bare =
      static_cast<std::size_t>(std::count_if(ahead_.begin(), ahead_.end(), [this](const numbered_line& line) {
        split(line.text, '\n');
        return has_number();
      }));
  if (best == ',') return commas_are_decimal() ? '\n' : ',';
  return best == ' ' && bare > most ? '\n' : best;
}

// Is 1,5 one number or two?
bool table_reader::commas_are_decimal() {
  std::size_t heading_width = 0, numbers = 0;
  bool is_telling = false;
  const numbered_line* example = nullptr;
  for (const numbered_line& line : ahead_) {
    split(line.text, ',');
    if (!has_number()) {
      if (numbers == 0) heading_width = fields_.size();
      continue;
    }
    if (!is_number(trimmed(line.text))) {
      if (numbers == 0 && !std::all_of(fields_.begin(), fields_.end(), is_number) && &line != &ahead_.back()) continue;
      return false;
    }
    ++numbers;
    if (fields_.size() > 1 && example == nullptr) example = &line;
    // No program writes these as a row of whole numbers.
    is_telling = is_telling || fields_.size() == 1 || fields_[0] == "-0" ||
                 (fields_[1].size() > 1 && fields_[1][0] == '0' && fields_[1][1] != '.');
  }
  if (example == nullptr) return false;
  if (mark_ != decimal_mark::unknown) return mark_ == decimal_mark::comma;
  if (is_telling || heading_width > 0) return is_telling || heading_width == 1;
  if (!read_number(trimmed(example->text), decimal_mark::comma) || example->text.find('.') != none) return false;
  refuse(in_quotes(lines_.name()), " line ", example->number, ": ", in_quotes(example->text),
         " may be one number with a decimal comma, or two; give --decimal comma or --decimal point");
}

void table_reader::skip_heading() {
  // Rows are known by the columns in which most lines have a number.
  std::vector<std::size_t> numbers_in_column;
  for (const numbered_line& line : ahead_) {
    split(line.text, delimiter_);
    numbers_in_column.resize(std::max(numbers_in_column.size(), fields_.size()));
    for (std::size_t i = 0; i < fields_.size(); ++i) numbers_in_column[i] += is_number(fields_[i]) ? 1 : 0;
  }
  const std::size_t most =
      numbers_in_column.empty() ? 0 : *std::max_element(numbers_in_column.begin(), numbers_in_column.end());
  if (most == 0) {
    refuse(in_quotes(lines_.name()), ahead_.empty() ? " holds no numbers"
                                                    : text(" line ", ahead_.back().number, ": ",
                                                           in_quotes(ahead_.back().text), " is not a number"));
  }
  for (std::size_t i = 0; i < numbers_in_column.size(); ++i) {
    if (2 * numbers_in_column[i] > most) numeric_.push_back(i);
  }
  std::string last_heading;
  for (; headings_.size() < most_heading_lines && ahead_.size() > 1; ahead_.pop_front()) {
    split(ahead_.front().text, delimiter_);
    const auto is_row = [&](std::size_t i) {
      return i < fields_.size() && (is_number(fields_[i]) || is_failed_number(fields_[i]));
    };
    const auto is_word = [&](std::size_t i) { return i < fields_.size() && !fields_[i].empty() && !is_row(i); };
    // pandas heads unnamed columns ",0,1".
    const bool is_pandas =
        headings_.empty() && fields_.size() > 1 && fields_[0].empty() && fields_[1] == "0" && numeric_.front() == 0;
    // A title may hold a number, as in "Run 7, 2024", but not once the columns have been named.
    const bool is_named = !headings_.empty() && headings_.back().size() > numeric_.back();
    if (!is_pandas && std::any_of(numeric_.begin(), numeric_.end(), is_row) && (is_named || !is_word(numeric_.front())))
      break;
    last_heading = ahead_.front().text;
    headings_.emplace_back(fields_.begin(), fields_.end());
  }
  if (!headings_.empty()) {
    tell(text("note: took ", headings_.size() == 1 ? "" : text(headings_.size(), " lines up to "),
              in_quotes(last_heading), " as a heading"));
  }
  split(ahead_.front().text, delimiter_);
  width_ = std::max(
      {fields_.size(), numeric_.back() + 1, delimiter_ == ' ' || headings_.empty() ? 0 : headings_.back().size()});
}

void table_reader::find_decimal_mark() {
  std::string doubtful;
  for (const numbered_line& line : ahead_) {
    split(line.text, delimiter_);
    for (const std::size_t column : numeric_) {
      if (column >= fields_.size()) break;
      const std::string_view field = fields_[column];
      const bool by_point = read_number(field, decimal_mark::point).has_value(),
                 by_comma = read_number(field, decimal_mark::comma).has_value();
      if (by_point != by_comma) {
        mark_ = by_point ? decimal_mark::point : decimal_mark::comma;
        return;
      }
      const bool is_doubtful = field.find(',') != none || (delimiter_ == ';' && field.find('.') != none);
      if (by_point && is_doubtful && doubtful.empty()) doubtful = text(" line ", line.number, ": ", in_quotes(field));
    }
  }
  if (!doubtful.empty())
    refuse(in_quotes(lines_.name()), doubtful,
           " may hold decimals or thousands; give --decimal comma or --decimal point");
  mark_ = decimal_mark::point;
}

std::optional<std::size_t> table_reader::column_named(const std::string& name) const {
  for (const bool any_case : {false, true}) {
    const auto matches = [&](const std::string& one) {
      return any_case ? strcasecmp(one.c_str(), name.c_str()) == 0 : one == name;
    };
    // From the last, since a title comes before the names, and only a row of units after them.
    for (auto row = headings_.rbegin(); row != headings_.rend(); ++row) {
      const auto count = std::count_if(row->begin(), row->end(), matches);
      if (count > 1) refuse(in_quotes(lines_.name()), " has more than one column named ", in_quotes(name));
      if (count == 1) return static_cast<std::size_t>(std::find_if(row->begin(), row->end(), matches) - row->begin());
    }
  }
  return std::nullopt;
}

bool table_reader::next_row() {
  if (!ahead_.empty()) {
    current_ = std::move(ahead_.front());
    ahead_.pop_front();
  } else if (!next_line(current_)) {
    return false;
  }
  split(current_.text, delimiter_);
  if (fields_.size() > width_)
    refuse(where(), ": ", in_quotes(current_.text), " has ", fields_.size(), " fields, and the first row ", width_);
  return true;
}

double table_reader::number(std::size_t column) const {
  if (column >= fields_.size() || fields_[column].empty()) refuse(where(), ": column ", column + 1, " is empty");
  const std::optional<double> value = read_number(fields_[column], mark_);
  if (value && !std::isnan(*value)) return *value;
  refuse(where(), ": ", in_quotes(fields_[column]), " is not a number",
         !value && is_number(fields_[column]) ? " with the decimal mark of the other rows" : "");
}

std::string table_reader::where() const { return text(in_quotes(lines_.name()), " line ", current_.number); }

}  // namespace qgauss::detail
