// A miss is a row that a kernel's shortcut cannot make, and that is redone in full. This file has the queue of misses,
// and the copy of a ziggurat's widths in shared memory, where a width of 0 marks a miss.
#pragma once

#include "kernels/cuda/pieces.cuh"

namespace qgauss::detail::cuda {

using width_table = float[ziggurat_slots];

// The whole block calls this, and then must synchronise. A slot that is not quick gets a width of 0.
template <class T> __device__ void copy_widths(const rectangle_constants<T>& from, width_table& to) {
#pragma unroll 4
  for (u32 slot = threadIdx.x; slot < ziggurat_slots; slot += blockDim.x)
    to[slot] = slot < from.quick_slots ? from.widths[slot] : 0;
}

// A warp collects the rows that must be redone until it has one for each lane. Redone as they came, each would hold up
// 31 idle lanes. The whole warp calls each function, and redo(indices, count) too.
class miss_queue {
 public:
  using storage = u32[2 * tile_lanes];

  __device__ explicit miss_queue(storage& in_shared_memory) : indices_(in_shared_memory) {}

  // Bit i of `misses` stands for the row at index `first` + 32 i, which is in the same stream.
  template <class Redo> __device__ void add(u64 misses, u32 first, const Redo& redo) {
    for (u32 askers = 0; (askers = __ballot_sync(all_lanes, misses != 0)) != 0; misses &= misses - 1) {
      if (misses != 0) {
        const auto draw = static_cast<u32>(__ffsll(static_cast<long long>(misses)) - 1);
        indices_[count_ + __popc(askers & ((1U << this_lane()) - 1))] = first + draw * tile_lanes;
      }
      count_ += __popc(askers);
      if (count_ < tile_lanes) continue;
      count_ -= tile_lanes;
      redo_from(count_, tile_lanes, redo);
    }
  }

  template <class Redo> __device__ void finish(const Redo& redo) {
    if (count_ != 0) redo_from(0, count_, redo);
  }

 private:
  template <class Redo> __device__ void redo_from(u32 first, u32 count, const Redo& redo) {
    // This also puts one lane's first write of a row before another lane's second.
    __syncwarp();
    redo(indices_ + first, count);
    __syncwarp();
  }

  u32* indices_;
  u32 count_ = 0;
};

}  // namespace qgauss::detail::cuda
