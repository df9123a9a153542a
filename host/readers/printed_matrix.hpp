// A matrix as NumPy, PyTorch or R prints it, with brackets.
#pragma once

#include "host/readers/matrix.hpp"

namespace qgauss::detail {

// Whether a file's first bytes, in any encoding, show such a matrix.
bool looks_printed(std::string head);

// Its rows, which may differ in length. Lines before the matrix are taken for the command that printed it.
std::vector<std::vector<double>> read_printed_rows(text_lines lines);

}  // namespace qgauss::detail
