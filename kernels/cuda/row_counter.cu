// The kernels that move an offset in device memory. Each is one thread.
#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

struct claim_next_rows {
  row_counter* counter;
  u64 count;
  const u32* veto;

  __device__ void operator()(u64 /*item*/) const {
    const bool fits = counter->next.has_room_for(count);
    counter->claimed_row = counter->next.row;
    counter->veto = !fits || is_vetoed(veto) ? 1 : 0;
    if (fits) {
      counter->next.skip(count);
    } else {
      counter->has_overrun = true;
    }
  }
};

struct set_next_row {
  row_counter* counter;
  row_position next;
  __device__ void operator()(u64 /*item*/) const { *counter = {next, false, 0, 0}; }
};

void claim_rows(row_counter* counter, u64 count, const u32* veto, stream_handle stream) {
  launch_each("launch of the offset's kernel", claim_next_rows{counter, count, veto}, 1, 1, stream);
}

void set_counter(row_counter* counter, row_position next, stream_handle stream) {
  launch_each("launch of the offset's kernel", set_next_row{counter, next}, 1, 1, stream);
}

}  // namespace qgauss::detail::cuda
