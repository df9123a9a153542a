// A square matrix from an npy file, or from a table with or without names over its columns and beside its rows.
#pragma once

#include "host/readers/table.hpp"

namespace qgauss::detail {

struct square_matrix {
  std::uint32_t size;
  std::vector<double> values;  // by rows
};

square_matrix read_matrix(const std::string& path, table_options options);

}  // namespace qgauss::detail
