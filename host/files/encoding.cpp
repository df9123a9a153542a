#include "host/files/encoding.hpp"

#include <algorithm>

#include "host/files/hash.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 block_values = 65536;

template <class T>
std::string_view as_text(const T* values, u64 rows, u64 width, char separator, std::string& scratch) {
  if (scratch.size() < rows * width * longest_text_value) scratch.resize(rows * width * longest_text_value);
  char* at = scratch.data();
  for (u64 row = 0; row < rows; ++row) {
    for (u64 column = 0; column < width; ++column) {
      at = std::to_chars(at, at + longest_text_value, *values++).ptr;
      *at++ = separator;
    }
    at[-1] = '\n';
  }
  return {scratch.data(), static_cast<std::size_t>(at - scratch.data())};
}

}  // namespace

std::optional<file_format> format_by_extension(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == ".npy") return file_format::npy;
  if (extension == ".csv") return file_format::csv;
  if (extension == ".raw" || extension == ".bin" || extension == ".f32" || extension == ".f64") return file_format::raw;
  if (extension == ".txt" || extension == ".text" || extension == ".dat" || extension == ".out")
    return file_format::text;
  return std::nullopt;
}

std::string file_header(const sample_request& of, file_format as, u64 rows) {
  if (as != file_format::npy) return {};
  const std::string shape = of.width() == 1 ? text(rows, ",") : text(rows, ", ", of.width());
  constexpr int length = 118;  // 128 bytes in all, so that the data are aligned
  const std::string fields =
      text("{'descr': '<f", size_of(of.type), "', 'fortran_order': False, 'shape': (", shape, "), }");
  return std::string("\x93NUMPY\x01\x00", 8) + static_cast<char>(length) + '\0' + padded(fields, 1 - length) + '\n';
}

std::string_view encode(const sample_request& of, file_format as, const void* values, u64 rows, std::string& scratch) {
  if (is_binary(as)) return {static_cast<const char*>(values), rows * of.row_bytes()};
  return with_dtype(of.type, [&](auto value) {
    return as_text(static_cast<const decltype(value)*>(values), rows, of.width(), as == file_format::csv ? ',' : ' ',
                   scratch);
  });
}

u64 block_rows(const sample_request& of) {
  u64 rows = block_values;
  while (rows > 1 && rows * of.width() > block_values) rows /= 2;
  return rows;
}

u64 checksum(const sample_request& of, row_range rows, const void* values) {
  const u64 block = block_rows(of);
  u64 sum = 0;
  for (u64 done = 0; done < rows.count;) {
    const u64 first = rows.first + done, count = std::min(rows.count - done, block - first % block);
    sum += hash_of(static_cast<const char*>(values) + done * of.row_bytes(), count * of.row_bytes(), first);
    done += count;
  }
  return sum;
}

}  // namespace qgauss::detail
