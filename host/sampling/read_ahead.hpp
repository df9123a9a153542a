// Small calls at nearly a bulk call's rate: while they ask for one sequence in order, each refill makes more of it.
#pragma once

#include "host/sampling/recipe.hpp"

namespace qgauss::detail {

// For one thread at a time, and host memory.
template <class T> class read_ahead {
 public:
  // Gives what qgauss::generate would.
  void generate(const sequence& from, row_range rows, T* out, int threads);

 private:
  void refill(u64 first, u64 wanted);

  sequence from_;
  row_range held_{};
  u64 next_row_ = 0;
  u64 streak_ = 0;  // rows taken in order since the sequence last changed. It was valid if this is not 0
  std::vector<T> values_;
};

}  // namespace qgauss::detail
