// Arrays of arguments are checked on the stream, so that the host need not wait between the check and the work.
#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

struct find_bad_element {
  array_check check;
  u64 first;
  fault_record* record;

  __device__ void operator()(u64 index) const {
    if (!check.passes_at(index)) atomicMax(&record->inverted_index, ~static_cast<unsigned long long>(first + index));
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
  const find_bad_element find{check, first, record};
  launch_each(name, find, count, 1, stream, vetoed_by(&record->is_recorded));
  launch_each(name, record_bad_element{find}, 1, 1, stream, vetoed_by(&record->is_recorded));
}

}  // namespace qgauss::detail::cuda
