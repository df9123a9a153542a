// Arrays of arguments are checked on the stream, so that the host need not wait between the check and the work.
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/ranges.cuh"

namespace qgauss::detail::cuda {

// An item is one lane's elements of a run that a warp reads together.
struct find_bad_element {
  static constexpr u32 lane_elements = 32;
  static constexpr u32 run_elements = lane_elements * tile_lanes;

  array_check check;
  u64 first;
  u64 count;
  fault_record* record;

  // Whether the item's elements of an array, if there is one, all pass a test.
  template <class Test> __device__ static bool all_pass(const double* values, u64 start, const Test& test) {
    if (values == nullptr) return true;
    bool have_passed = true;
#pragma unroll
    for (u32 i = 0; i < run_elements; i += tile_lanes) have_passed &= test(values[start + i]);
    return have_passed;
  }

  // Nearly all elements are far from any limit, and integers show that.
  [[nodiscard]] __device__ bool surely_pass(u64 start) const {
    // Below 1, a long vector's law may not exist.
    const double least_q = check.dim <= 2 ? 0 : 1;
    return all_pass(check.arrays.q, start, [=](double q) { return is_surely_between(q, least_q, 3.); }) &&
           all_pass(check.arrays.loc, start, [](double loc) { return is_ordinary_loc(loc); }) &&
           all_pass(check.arrays.scale, start, [](double scale) { return is_ordinary_scale(scale); }) &&
           all_pass(check.chances, start, [](double chance) { return is_surely_between(chance, 0., 1.); });
  }

  __device__ void operator()(u64 item) const {
    const u64 run = item / tile_lanes * run_elements, start = run + item % tile_lanes;
    if (run + run_elements <= count && surely_pass(start)) return;
#pragma unroll 1
    for (u64 index = start; index < lesser(run + run_elements, count); index += tile_lanes) {
      if (!check.passes_at(index)) atomicMax(&record->inverted_index, ~static_cast<unsigned long long>(first + index));
    }
  }
};

// The bad values are copied, since the arrays may have changed by the time that the host asks.
struct record_bad_element : find_bad_element {
  __device__ void operator()(u64 /*item*/) const {
    if (record->inverted_index == 0) return;
    record->fault = check.fault_at(~record->inverted_index - first);
    record->fault.index += first;
    record->is_recorded = 1;
  }
};

void check_arrays(const array_check& check, u64 first, u64 count, fault_record* record, stream_handle stream) {
  constexpr const char* name = "launch of the argument check";
  const find_bad_element find{check, first, count, record};
  const u64 runs = (count + find_bad_element::run_elements - 1) / find_bad_element::run_elements;
  launch_each(name, find, runs * tile_lanes, 1, stream, vetoed_by(&record->is_recorded));
  launch_each(name, record_bad_element{find}, 1, 1, stream, vetoed_by(&record->is_recorded));
}

}  // namespace qgauss::detail::cuda
