// Reading NumPy's .npy format.
#pragma once

#include "host/sampling/request.hpp"
#include "host/support/file.hpp"

namespace qgauss::detail {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

struct element_type {
  char type_code;  // 'f', 'i' or 'u'
  std::size_t bytes;
  bool is_big_endian;

  [[nodiscard]] dtype sample_type() const { return type_code == 'f' && bytes < 8 ? dtype::f32 : dtype::f64; }
  [[nodiscard]] double value_at(const char* from) const;
};

struct npy_header {
  element_type element;
  u64 rows;
  u64 columns;
  bool is_by_columns;
};

// Reads the header that follows the magic string. Throws unless the array has one or two dimensions of real numbers,
// which the file can hold.
npy_header read_npy_header(const file& source);

}  // namespace qgauss::detail
