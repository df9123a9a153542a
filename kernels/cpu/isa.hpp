// Which instruction sets this build and this processor share.
#pragma once

#include <string>
#include <vector>

#include "kernels/cpu/dispatch_table.hpp"

namespace qgauss::detail {

struct instruction_set {
  std::string name;
  const dispatch_table* kernels;  // null for "portable", which is the scalar header
};

// The best comes first, and "portable" is always last.
std::vector<instruction_set> usable_instruction_sets();

// The best instruction set, or the one that QGAUSS_ISA names. Throws if that one cannot run here.
const instruction_set& chosen_instruction_set();

}  // namespace qgauss::detail
