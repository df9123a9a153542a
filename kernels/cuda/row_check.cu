// Arrays of arguments are checked on the stream, so that the host need not wait between the check and the work.
#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

struct find_bad_row {
  row_check check;
  u64 first;
  row_fault* fault;

  __device__ void operator()(u64 index) const {
    const parameters law = check.laws.at(index);
    const bool is_valid = check.is_for_floats ? has_rows<float>(law, check.dim) : has_rows<double>(law, check.dim);
    if (!is_valid || (check.chances != nullptr && !is_chance(check.chances[index])))
      atomicMax(&fault->inverted_index, ~static_cast<unsigned long long>(first + index));
  }
};

// The arrays may have changed by the time that the host asks.
struct record_bad_row : find_bad_row {
  __device__ void operator()(u64 /*item*/) const {
    if (fault->inverted_index == 0) return;
    const u64 index = ~fault->inverted_index - first;
    *fault = {fault->inverted_index,
              1,
              check.dim,
              check.is_for_floats,
              check.laws.at(index),
              check.chances == nullptr ? 0 : check.chances[index]};
  }
};

void check_rows(const row_check& check, u64 first, u64 count, row_fault* fault, stream_handle stream) {
  constexpr const char* name = "launch of the argument check";
  const find_bad_row find{check, first, fault};
  launch_each(name, find, count, 1, stream, vetoed_by(&fault->is_recorded));
  launch_each(name, record_bad_row{find}, 1, 1, stream, vetoed_by(&fault->is_recorded));
}

}  // namespace qgauss::detail::cuda
