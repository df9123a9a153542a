#include "host/readers/sample_reader.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "host/readers/npy.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

// The columns that a file offers to choose from.
struct column_choice {
  std::string file_name;
  std::size_t width;
  std::vector<std::size_t> numeric;
  const heading* names = nullptr;

  [[nodiscard]] column_name named(std::size_t column) const {
    return {column, names == nullptr ? "" : names->name_of(column)};
  }
  [[nodiscard]] std::string in_words(std::size_t column) const { return named(column).in_words(); }

  [[nodiscard]] std::string listed(const std::vector<std::size_t>& columns) const {
    constexpr std::size_t most_listed = 12;
    std::string words;
    for (std::size_t i = 0; i < std::min(columns.size(), most_listed); ++i)
      words += (i == 0 ? "" : ", ") + in_words(columns[i]);
    return words + (columns.size() > most_listed ? ", ..." : "");
  }

  [[nodiscard]] std::size_t find(const std::string& asked, const std::string& flag) const {
    const bool is_number = asked.size() < 18 && asked.find_first_not_of("0123456789") == std::string::npos;
    if (const auto found = is_number || names == nullptr ? std::nullopt : names->column_named(asked)) return *found;
    if (!is_number || std::stoull(asked) < 1 || std::stoull(asked) > width)
      refuse(flag, " must be a heading of ", in_quotes(file_name), ", or a number from 1 to ", width, "; got ",
             in_quotes(asked));
    return std::stoull(asked) - 1;
  }

  // The choice of a column is noted on stderr whenever there are several to pick among.
  [[nodiscard]] std::vector<std::size_t> chosen(const read_options& options) const {
    std::vector<std::size_t> columns, others = numeric;
    for (std::size_t i = 0; i < options.columns.size(); ++i) {
      if (options.columns[i].empty()) continue;
      columns.push_back(find(options.columns[i], i < options.flags.size() ? options.flags[i] : "--column"));
      if (std::count(columns.begin(), columns.end(), columns.back()) > 1)
        refuse("column ", in_words(columns.back()), " is named twice");
      others.erase(std::remove(others.begin(), others.end(), columns.back()), others.end());
    }
    if (!options.columns.empty() && columns.size() == options.columns.size()) return columns;
    // pandas and R write their rows' numbers under no name.
    const bool has_index =
        names != nullptr && names->has_names() && (names->has_row_names() || names->name_at(0).empty());
    if (options.columns.empty() && has_index && others.size() > 1 && others.front() == 0) others.erase(others.begin());
    if (!options.columns.empty() && others.size() != 1) {
      refuse(in_quotes(file_name), " has ", others.size(), columns.empty() ? "" : " other", " columns of numbers",
             others.empty() ? "" : ": " + listed(others) + "; pick one with --column");
    }
    columns.insert(columns.begin(), others.begin(), others.end());
    if (columns.size() < width)
      tell(text("note: read column", others.size() == 1 ? " " : "s ", listed(others), " of ", width));
    return columns;
  }
};

void check_weight(double weight, const std::function<std::string()>& where) {
  if (!is_finite(weight) || weight < 0)
    refuse(where(), ": a weight must be finite and not negative, but is ", weight,
           weight < 0 ? text(negative_weight_advice, "--profile in place of --weights") : "");
}

[[noreturn]] void refuse_unplaced_bin(const std::string& where) {
  refuse(where, ": a bin's position is missing; only its weight may be");
}

class text_reader final : public sample_reader {
 public:
  text_reader(file source, std::string head, const read_options& options, const std::string& name)
      : table_(std::move(source), std::move(head), options.table),
        type_(options.type.value_or(dtype::f64)),
        last_(options.last) {
    const column_choice choice{name, table_.columns().width(), table_.columns().numeric_columns(), &table_.columns()};
    columns_ = choice.chosen(options);
    for (const std::size_t column : columns_) names_.push_back(choice.named(column));
  }

  void read(std::vector<double>& values, u64 most) override {
    values.clear();
    while (values.size() < most * columns_.size() && table_.next_row()) {
      if (last_ != last_column::bin_weight && table_.skips_row_for(columns_)) continue;
      const bool is_missing_bin = last_ == last_column::bin_weight && table_.is_left_out(columns_.back());
      const double last = is_missing_bin ? not_a_number() : table_.number(columns_.back());
      if (table_.is_unnamed_total(last, sum_, count_)) continue;
      if (last_ != last_column::value && !is_missing_bin) check_weight(last, [&] { return table_.where(); });
      for (std::size_t j = 0; j + 1 < columns_.size(); ++j) {
        if (last_ == last_column::bin_weight && table_.is_left_out(columns_[j])) refuse_unplaced_bin(table_.where());
        values.push_back(table_.number(columns_[j]));
      }
      values.push_back(last);
      sum_ += is_missing_bin ? 0 : last;
      ++count_;
    }
  }
  [[nodiscard]] dtype type() const override { return type_; }
  [[nodiscard]] u64 size() const override { return 0; }

 private:
  table_reader table_;
  dtype type_;
  last_column last_;
  std::vector<std::size_t> columns_;
  double sum_ = 0;
  u64 count_ = 0;
};

// A value is at row * row_stride + column * column_stride.
struct binary_layout {
  element_type element;
  u64 width;
  u64 row_stride;
  u64 column_stride;
  std::optional<u64> rows;  // none: until the file ends
};

// The buffer holds what lies between a row's first and last value, which in Fortran's order is whole columns.
class binary_reader final : public sample_reader {
 public:
  binary_reader(file source, std::string head, binary_layout layout, const read_options& options)
      : source_(std::move(source)),
        bytes_(std::move(head)),
        layout_(layout),
        options_(options),
        missing_number_(number_in(options.table.missing_code)) {
    if (layout.width == 0) refuse(in_quotes(source_.name()), " holds no numbers");
    if (layout.width > most_held_values)
      refuse(in_quotes(source_.name()), " has more than ", most_held_values, " columns");
    std::vector<std::size_t> all(layout.width);
    std::iota(all.begin(), all.end(), 0);
    columns_ = column_choice{source_.name(), layout.width, all}.chosen(options);
    for (const std::size_t column : columns_) names_.push_back({column});
    const auto [least, most] = std::minmax_element(columns_.begin(), columns_.end());
    first_ = *least * layout.column_stride;
    last_ = *most * layout.column_stride;
    if (last_ - first_ > most_held_values)
      refuse(in_quotes(source_.name()), " is in Fortran's order, in which at most ", most_held_values,
             " values can be read");
    if (missing_number_ && type() == dtype::f32) missing_number_ = static_cast<float>(*missing_number_);
  }

  void read(std::vector<double>& values, u64 most) override {
    values.clear();
    const bool has_bins = options_.last == last_column::bin_weight;
    for (; values.size() < most * columns_.size() && has_row(); ++row_) {
      const auto where = [&] { return text(in_quotes(source_.name()), " row ", row_, ", counted from 0"); };
      bool is_missing = false;
      for (const u64 column : columns_) {
        const double value = layout_.element.value_at(&bytes_[byte_at(column * layout_.column_stride) - start_]);
        if (std::isnan(value) && !options_.table.skips_missing)
          refuse(where(), ", is NaN; --skip-missing leaves out missing values");
        const bool is_left_out = std::isnan(value) || value == missing_number_;
        if (is_left_out && has_bins && column != columns_.back()) refuse_unplaced_bin(where());
        is_missing = is_missing || is_left_out;
        values.push_back(is_left_out ? not_a_number() : value);
      }
      if (!is_missing && options_.last != last_column::value) check_weight(values.back(), where);
      if (!is_missing || has_bins) continue;
      values.resize(values.size() - columns_.size());
      ++missing_;
    }
    if (values.empty() && missing_ != 0) tell_missing(std::exchange(missing_, 0));
  }
  [[nodiscard]] dtype type() const override { return layout_.element.sample_type(); }
  [[nodiscard]] u64 size() const override {
    return layout_.rows.value_or(source_.size() / layout_.element.bytes / layout_.width);
  }

 private:
  static constexpr u64 most_held_values = 100000000;

  [[nodiscard]] u64 byte_at(u64 offset) const { return (row_ * layout_.row_stride + offset) * layout_.element.bytes; }

  bool has_row() {
    if (row_ == layout_.rows) return false;
    while (byte_at(last_ + 1) > start_ + bytes_.size()) {
      if (read_more()) continue;
      if (layout_.rows)
        refuse(in_quotes(source_.name()), " is cut short: it ends in row ", row_, " of ", *layout_.rows);
      if ((start_ + bytes_.size()) % (layout_.element.bytes * layout_.width) != 0)
        refuse(in_quotes(source_.name()), " is not a whole number of ", name_of(type(), dtype_names),
               " rows; is --dtype right?");
      return false;
    }
    return true;
  }

  bool read_more() {
    const std::size_t passed = std::min(byte_at(first_) - start_, bytes_.size()), kept = bytes_.size() - passed;
    const std::size_t piece = std::max(kept / 4, std::size_t{1} << 20);
    start_ += passed;
    bytes_.erase(0, passed);
    bytes_.resize(kept + piece);
    bytes_.resize(kept + source_.read(bytes_.data() + kept, piece));
    return bytes_.size() > kept;
  }

  file source_;
  std::string bytes_;
  u64 start_ = 0;
  binary_layout layout_;
  read_options options_;
  std::optional<double> missing_number_;
  std::vector<std::size_t> columns_;
  u64 first_ = 0;  // the offsets of the least and the greatest of those
  u64 last_ = 0;
  u64 row_ = 0;
  u64 missing_ = 0;
};

binary_layout npy_layout(const file& source, const read_options& options) {
  npy_header header = read_npy_header(source);
  if (options.type && options.type != header.element.sample_type())
    refuse("--dtype contradicts ", in_quotes(source.name()), ", which is read as ",
           name_of(header.element.sample_type(), dtype_names));
  if (header.rows == 1 && options.columns == std::vector<std::string>{""}) std::swap(header.rows, header.columns);
  return {header.element, header.columns, header.is_by_columns ? 1 : header.columns,
          header.is_by_columns ? header.rows : 1, header.rows};
}

struct opened_file {
  file source;
  std::string head;  // what has been read of it, but for npy's magic
  file_format format;
};

opened_file open_by_format(const std::string& path, const read_options& options) {
  file source = file::to_read(path);
  const std::string head = source.next_bytes(npy_magic.size());
  const file_format format = head == npy_magic
                                 ? file_format::npy
                                 : options.format.value_or(format_by_extension(path).value_or(file_format::text));
  if (format == file_format::npy && head != npy_magic)
    refuse(in_quotes(source.name()), " does not start as an npy file does");
  if (is_binary(format) && (options.table.skipped_lines != 0 || options.table.has_header == true))
    refuse("--skip-rows and --header are for text, and ", in_quotes(source.name()), " is binary");
  return {std::move(source), format == file_format::npy ? "" : head, format};
}

element_type raw_element(const std::string& path, const read_options& options) {
  return {'f', size_of(options.type.value_or(extension_of(path) == ".f32" ? dtype::f32 : dtype::f64)), false};
}

}  // namespace

std::string column_name::in_words() const {
  return heading.empty() ? text(index + 1) : text(index + 1, " (", in_quotes(heading), ")");
}

sample_table read_table(const std::string& path, const read_options& options, u64 most_values, bool must_be_whole) {
  const std::unique_ptr<sample_reader> reader = open_samples(path, options);
  sample_table found{{}, reader->names().size(), reader->type(), true, reader->names()};
  const u64 most_rows = most_values / found.columns;
  const auto check_fits = [&](bool fits) {
    if (!fits && must_be_whole) refuse(in_quotes(path), " has more than ", most_values, " values, which is the limit");
  };
  check_fits(reader->size() <= most_rows);
  std::vector<double> rest;
  reader->read(found.values, most_rows);
  reader->read(rest, 1);
  check_fits(found.is_whole = rest.empty());
  return found;
}

std::unique_ptr<sample_reader> open_samples(const std::string& path, read_options options) {
  opened_file in = open_by_format(path, options);
  const std::string name = in.source.name();
  options.table.has_columns = options.columns.size() != 1;
  if (!is_binary(in.format))
    return std::make_unique<text_reader>(std::move(in.source), std::move(in.head), options, name);
  const binary_layout layout =
      in.format == file_format::npy
          ? npy_layout(in.source, options)
          : binary_layout{raw_element(path, options), options.raw_width, options.raw_width, 1, std::nullopt};
  return std::make_unique<binary_reader>(std::move(in.source), std::move(in.head), layout, options);
}

}  // namespace qgauss::detail
