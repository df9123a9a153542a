// A square matrix from an npy file, as a program prints it, or from a table. A table may have names over its columns
// and beside its rows, and may hold one triangle alone.
#pragma once

#include "host/readers/table.hpp"

namespace qgauss::detail {

struct square_matrix {
  std::uint32_t size;
  std::vector<double> values;  // by rows
};

square_matrix read_matrix(const std::string& path, table_options options);

[[noreturn]] void refuse_large_matrix(const std::string& path);

}  // namespace qgauss::detail
