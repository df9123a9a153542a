#include "host/io/sample_reader.hpp"

#include <algorithm>
#include <utility>

#include "host/io/npy.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

u64 column_by_number(const std::string& asked, u64 width, const std::string& name) {
  if (asked.empty() && width > 1) refuse(in_quotes(name), " has ", width, " columns; pick one with --column");
  u64 number = 1;
  const bool is_number = asked.empty() || std::from_chars(asked.data(), asked.data() + asked.size(), number).ptr ==
                                              asked.data() + asked.size();
  if (!is_number || number < 1 || number > width || asked.size() > 18) {
    refuse("--column must be a heading of ", in_quotes(name), ", or a number from 1 to ", width, "; got ",
           in_quotes(asked));
  }
  return number - 1;
}

class text_reader final : public sample_reader {
 public:
  text_reader(file source, std::string head, const read_options& options, const std::string& name)
      : table_(std::move(source), std::move(head), options.table), type_(options.type.value_or(dtype::f64)) {
    const bool is_number = options.column.find_first_not_of("0123456789") == std::string::npos;
    if (options.column.empty() && table_.columns().numeric_columns().size() == 1) {
      column_ = table_.columns().numeric_columns().front();
    } else if (const auto named = is_number ? std::nullopt : table_.columns().column_named(options.column)) {
      column_ = *named;
    } else {
      column_ = column_by_number(options.column, table_.columns().width(), name);
    }
  }

  void read(std::vector<double>& values, u64 most) override {
    values.clear();
    while (values.size() < most && table_.next_row()) {
      if (table_.skips_row_for({column_})) continue;
      const double value = table_.number(column_);
      if (table_.is_unnamed_total(value, sum_, count_)) continue;
      values.push_back(value);
      sum_ += value;
      ++count_;
    }
  }
  [[nodiscard]] dtype type() const override { return type_; }
  [[nodiscard]] u64 size() const override { return 0; }

 private:
  table_reader table_;
  dtype type_;
  std::size_t column_ = 0;
  double sum_ = 0;
  u64 count_ = 0;
};

// The column is values first, first + stride, ...
struct binary_layout {
  element_type element;
  u64 first;
  u64 stride;
  std::optional<u64> rows;  // none: until the file ends
};

class binary_reader final : public sample_reader {
 public:
  binary_reader(file source, std::string head, binary_layout layout, bool skips_missing)
      : source_(std::move(source)), bytes_(std::move(head)), layout_(layout), skips_missing_(skips_missing) {}

  void read(std::vector<double>& values, u64 most) override {
    values.clear();
    const u64 value_bytes = layout_.element.bytes;
    while (values.size() < most && row_ != layout_.rows) {
      const u64 wanted = (layout_.first + row_ * layout_.stride) * value_bytes;
      if (wanted + value_bytes > start_ + bytes_.size()) {
        if (read_more()) continue;
        if (layout_.rows)
          refuse(in_quotes(source_.name()), " is cut short: it ends in row ", row_, " of ", *layout_.rows);
        if ((start_ + bytes_.size()) % (value_bytes * layout_.stride) != 0) {
          refuse(in_quotes(source_.name()), " is not a whole number of ", name_of(type(), dtype_names),
                 " rows; is --dtype right?");
        }
        break;
      }
      const double value = layout_.element.value_at(&bytes_[wanted - start_]);
      if (std::isnan(value) && !skips_missing_)
        refuse(in_quotes(source_.name()), " row ", row_,
               ", counted from 0, is NaN; --skip-missing leaves out missing values");
      std::isnan(value) ? static_cast<void>(++missing_) : values.push_back(value);
      ++row_;
    }
    if (values.empty() && missing_ != 0) tell_missing(std::exchange(missing_, 0));
  }
  [[nodiscard]] dtype type() const override { return layout_.element.sample_type(); }
  [[nodiscard]] u64 size() const override {
    return layout_.rows.value_or(source_.size() / layout_.element.bytes / layout_.stride);
  }

 private:
  bool read_more() {
    constexpr std::size_t piece = std::size_t{1} << 20;
    const std::size_t kept = bytes_.size() % layout_.element.bytes;
    start_ += bytes_.size() - kept;
    bytes_.erase(0, bytes_.size() - kept);
    bytes_.resize(kept + piece);
    bytes_.resize(kept + source_.read(bytes_.data() + kept, piece));
    return bytes_.size() > kept;
  }

  file source_;
  std::string bytes_;
  u64 start_ = 0;
  binary_layout layout_;
  bool skips_missing_;
  u64 row_ = 0;
  u64 missing_ = 0;
};

binary_layout npy_layout(const file& source, const read_options& options) {
  npy_header header = read_npy_header(source);
  if (options.type && options.type != header.element.sample_type())
    refuse("--dtype contradicts ", in_quotes(source.name()), ", which is read as ",
           name_of(header.element.sample_type(), dtype_names));
  if (header.rows == 1 && options.column.empty()) std::swap(header.rows, header.columns);
  const u64 column = column_by_number(options.column, header.columns, source.name());
  return {header.element, header.is_by_columns ? column * header.rows : column,
          header.is_by_columns ? 1 : header.columns, header.rows};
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

sample_table read_text_columns(opened_file in, const read_options& options, u64 most_values) {
  table_options several = options.table;
  several.has_columns = true;
  table_reader table(std::move(in.source), std::move(in.head), several);
  const std::vector<std::size_t>& columns = table.columns().numeric_columns();
  sample_table found{{}, columns.size(), options.type.value_or(dtype::f64)};
  while (found.is_whole && table.next_row()) {
    found.is_whole = found.values.size() + found.columns <= most_values;
    if (!found.is_whole ||
        std::any_of(columns.begin(), columns.end(), [&](std::size_t j) { return table.skips_row_for({j}); }))
      continue;
    for (const std::size_t column : columns) found.values.push_back(table.number(column));
  }
  return found;
}

}  // namespace

sample_table read_all_columns(const std::string& path, const read_options& options, u64 most_values) {
  opened_file in = open_by_format(path, options);
  if (!is_binary(in.format)) return read_text_columns(std::move(in), options, most_values);
  const bool is_npy = in.format == file_format::npy;
  const npy_header header =
      is_npy ? read_npy_header(in.source) : npy_header{raw_element(path, options), 0, options.raw_width, false};
  const u64 count = header.rows * header.columns;
  if (header.is_by_columns && count > most_values)
    refuse(in_quotes(path), " is in Fortran's order, in which at most ", most_values, " values can be read");
  binary_reader reader(std::move(in.source), std::move(in.head),
                       {header.element, 0, 1, is_npy ? std::optional(count) : std::nullopt}, false);
  sample_table found{{}, header.columns, header.element.sample_type()};
  if (found.columns == 0) return found;
  std::vector<double> rest;
  reader.read(found.values, most_values / found.columns * found.columns);
  reader.read(rest, 1);
  found.is_whole = rest.empty();
  if (found.values.size() % found.columns != 0)
    refuse(in_quotes(path), " is not a whole number of rows of ", found.columns, " values");
  if (header.is_by_columns) {
    rest = found.values;
    for (u64 i = 0; i < count; ++i) found.values[i % header.rows * header.columns + i / header.rows] = rest[i];
  }
  return found;
}

std::unique_ptr<sample_reader> open_samples(const std::string& path, const read_options& options) {
  opened_file in = open_by_format(path, options);
  const std::string name = in.source.name();
  if (!is_binary(in.format))
    return std::make_unique<text_reader>(std::move(in.source), std::move(in.head), options, name);
  const binary_layout layout =
      in.format == file_format::npy
          ? npy_layout(in.source, options)
          : binary_layout{raw_element(path, options), column_by_number(options.column, options.raw_width, name),
                          options.raw_width, std::nullopt};
  return std::make_unique<binary_reader>(std::move(in.source), std::move(in.head), layout, options.table.skips_missing);
}

}  // namespace qgauss::detail
