// Every family of kernels, on one back end, against known answers.
#pragma once

#include <string>
#include <vector>

#include "kernels/cpu/isa.hpp"

namespace qgauss::detail {

struct check_result {
  std::string name;
  std::string problem;  // empty if it passed
};

// The sorts and reductions, which do not depend on the instruction set, are checked with the chosen one.
std::vector<check_result> check_cpu(const instruction_set& isa);
std::vector<check_result> check_gpu(int device);

}  // namespace qgauss::detail
