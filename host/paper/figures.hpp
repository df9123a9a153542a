// The paper's figures, as SVG.
#pragma once

#include "host/paper/tables.hpp"

namespace qgauss::detail {

// Each file's name and contents.
std::vector<std::pair<std::string, std::string>> draw_figures(const std::vector<paper_table>& tables,
                                                              const experiment& setup);

}  // namespace qgauss::detail
