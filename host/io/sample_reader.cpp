#include "host/io/sample_reader.hpp"

#include <algorithm>

#include "host/io/table.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";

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
      : table_(std::move(source), std::move(head), options.mark), type_(options.type.value_or(dtype::f64)) {
    const bool is_number = options.column.find_first_not_of("0123456789") == std::string::npos;
    if (options.column.empty() && table_.numeric_columns().size() == 1) {
      column_ = table_.numeric_columns().front();
    } else if (const auto named = is_number ? std::nullopt : table_.column_named(options.column)) {
      column_ = *named;
    } else {
      column_ = column_by_number(options.column, table_.width(), name);
    }
  }

  void read(std::vector<double>& values, u64 most) override {
    values.clear();
    while (values.size() < most && table_.next_row()) values.push_back(table_.number(column_));
  }
  [[nodiscard]] dtype type() const override { return type_; }
  [[nodiscard]] u64 size() const override { return 0; }

 private:
  table_reader table_;
  dtype type_;
  std::size_t column_ = 0;
};

// The column is values first, first + stride, ...
struct binary_layout {
  dtype type;
  bool is_big_endian;
  u64 first;
  u64 stride;
  std::optional<u64> rows;  // none: until the file ends
};

class binary_reader final : public sample_reader {
 public:
  binary_reader(file source, std::string head, binary_layout layout)
      : source_(std::move(source)), bytes_(std::move(head)), layout_(layout) {}

  void read(std::vector<double>& values, u64 most) override {
    values.clear();
    const u64 value_bytes = size_of(layout_.type);
    while (values.size() < most && row_ != layout_.rows) {
      const u64 wanted = (layout_.first + row_ * layout_.stride) * value_bytes;
      if (wanted + value_bytes > start_ + bytes_.size()) {
        if (read_more()) continue;
        if (layout_.rows)
          refuse(in_quotes(source_.name()), " is cut short: it ends in row ", row_, " of ", *layout_.rows);
        if ((start_ + bytes_.size()) % (value_bytes * layout_.stride) != 0) {
          refuse(in_quotes(source_.name()), " is not a whole number of ", name_of(layout_.type, dtype_names),
                 " rows; is --dtype right?");
        }
        return;
      }
      values.push_back(with_dtype(
          layout_.type, [&](auto value) -> double { return value_at<decltype(value)>(&bytes_[wanted - start_]); }));
      if (std::isnan(values.back())) refuse(in_quotes(source_.name()), " row ", row_, ", counted from 0, is NaN");
      ++row_;
    }
  }
  [[nodiscard]] dtype type() const override { return layout_.type; }
  [[nodiscard]] u64 size() const override {
    return layout_.rows.value_or(source_.size() / size_of(layout_.type) / layout_.stride);
  }

 private:
  template <class T> T value_at(const char* from) const {
    std::array<char, sizeof(T)> bytes{};
    std::memcpy(bytes.data(), from, sizeof(T));
    if (layout_.is_big_endian) std::reverse(bytes.begin(), bytes.end());
    return bit_cast<T>(bytes);
  }

  bool read_more() {
    constexpr std::size_t piece = std::size_t{1} << 20;
    const std::size_t kept = bytes_.size() % size_of(layout_.type);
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
  u64 row_ = 0;
};

// The magic has been read.
binary_layout npy_layout(const file& source, const read_options& options) {
  const std::string name = in_quotes(source.name()), version = source.next_bytes(2);
  if (version.size() != 2 || version[0] < 1 || version[0] > 3) refuse(name, " has an npy version other than 1, 2 or 3");
  u32 length = 0;
  const std::string length_bytes = source.next_bytes(version[0] == 1 ? 2 : 4);
  std::memcpy(&length, length_bytes.data(), length_bytes.size());
  std::string header = source.next_bytes(std::min<u32>(length, 65536));
  if (header.size() != length) refuse(name, " has a damaged npy header");
  header.erase(std::remove_if(header.begin(), header.end(),
                              [](char c) { return c == ' ' || c == '\'' || c == '"' || c == 'L'; }),
               header.end());
  const auto field = [&](const std::string& key, const char* ends) {
    const std::size_t at = header.find(key);
    if (at == std::string::npos) refuse(name, " has a damaged npy header");
    return header.substr(at + key.size(), header.find_first_of(ends, at + key.size()) - at - key.size());
  };

  const std::string descr = field("descr:", ",}");
  if (descr != "<f4" && descr != "<f8" && descr != ">f4" && descr != ">f8")
    refuse(name, " holds ", in_quotes(descr), "; only float32 and float64 can be read");
  const dtype type = descr[2] == '4' ? dtype::f32 : dtype::f64;
  if (options.type && options.type != type)
    refuse("--dtype contradicts ", name, ", which holds ", name_of(type, dtype_names));

  std::vector<u64> shape;
  const std::string sizes = field("shape:(", ")");
  for (const char *at = sizes.data(), *const end = at + sizes.size(); at < end; ++at) {
    const auto parsed = std::from_chars(at, end, shape.emplace_back());
    if (parsed.ec != std::errc{}) refuse(name, " has a damaged npy header");
    at = parsed.ptr;
  }
  if (shape.size() > 2) refuse(name, " has ", shape.size(), " dimensions; only 1 or 2 can be read");
  shape.resize(2, 1);
  if (shape[0] == 1 && options.column.empty()) std::swap(shape[0], shape[1]);
  const u64 column = column_by_number(options.column, shape[1], source.name());
  const double bytes =
      static_cast<double>(shape[0]) * static_cast<double>(shape[1]) * static_cast<double>(size_of(type));
  if (bytes > (source.size() == 0 ? 0x1p63 : static_cast<double>(source.size())))
    refuse(name, " is cut short: its header promises ", shown_bytes(bytes));
  const bool by_columns = field("fortran_order:", ",}") == "True";
  return {type, descr[0] == '>', by_columns ? column * shape[0] : column, by_columns ? 1 : shape[1], shape[0]};
}

}  // namespace

std::unique_ptr<sample_reader> open_samples(const std::string& path, const read_options& options) {
  file source = file::to_read(path);
  const std::string name = source.name();
  std::string head = source.next_bytes(npy_magic.size());
  const file_format format = options.format.value_or(format_by_extension(path).value_or(file_format::text));
  if (head == npy_magic) {
    const binary_layout layout = npy_layout(source, options);
    return std::make_unique<binary_reader>(std::move(source), "", layout);
  }
  if (format == file_format::npy) refuse(in_quotes(name), " does not start as an npy file does");
  if (format != file_format::raw)
    return std::make_unique<text_reader>(std::move(source), std::move(head), options, name);
  const dtype type = options.type.value_or(extension_of(path) == ".f32" ? dtype::f32 : dtype::f64);
  const binary_layout layout{type, false, column_by_number(options.column, options.raw_width, name), options.raw_width,
                             std::nullopt};
  return std::make_unique<binary_reader>(std::move(source), std::move(head), layout);
}

}  // namespace qgauss::detail
