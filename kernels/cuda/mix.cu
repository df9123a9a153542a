// loc + L x, in place. A block takes vectors that lie together through shared memory, so that a warp's loads and stores
// are runs of memory.
#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

inline constexpr u32 mix_block = 256;

template <class T> struct short_mixing_job {
  T* values;
  u64 count;  // of values
  const u32* veto;
  u32 n;
  bool is_diagonal;
  T loc[longest_passed_mixing];
  T weights[longest_passed_mixing * longest_passed_mixing];  // by columns of n; or the diagonal
};

inline constexpr u32 most_run_values = 4 * mix_block;

// A thread makes one value at a time.
template <class T> __global__ void mix_short_vectors(const QGAUSS_GRID_CONSTANT short_mixing_job<T> job) {
  __shared__ T loc[longest_passed_mixing], weights[mix_block], x[most_run_values];
  static_assert(sizeof weights == sizeof job.weights);
  if (is_vetoed(job.veto)) return;
  const u32 n = job.n, run = most_run_values / n * n;
  if (threadIdx.x < n) loc[threadIdx.x] = job.loc[threadIdx.x];
  if (threadIdx.x < n * n) weights[threadIdx.x] = job.weights[threadIdx.x];
  for (u64 first = u64{blockIdx.x} * run; first < job.count; first += u64{gridDim.x} * run) {
    const auto count = static_cast<u32>(lesser<u64>(run, job.count - first));
    for (u32 i = threadIdx.x; i < count; i += mix_block) x[i] = job.values[first + i];
    __syncthreads();
    for (u32 i = threadIdx.x; i < count; i += mix_block) {
      const u32 row = i % n;
      job.values[first + i] = job.is_diagonal
                                  ? fused(weights[row], x[i], loc[row])
                                  : mixed(
                                        row, loc[row], [&](u32 column) { return weights[column * n + row]; },
                                        [&](u32 column) { return x[i - row + column]; });
    }
    __syncthreads();
  }
}

template <class T> struct scale_value {
  mixing<T> by;
  T* values;
  __device__ void operator()(u64 item) const {
    values[item] = fused(by.weights[item % by.n], values[item], by.loc[item % by.n]);
  }
};

template <class T> struct long_mixing_job {
  mixing<T> by;
  T* vectors;
  u64 count;
  const u32* veto;
};

// A block makes a square of this many rows by as many vectors, a panel of columns at a time. A thread makes 4 by 4.
inline constexpr u32 square_side = 64;
inline constexpr u32 panel_columns = 32;
inline constexpr u32 side_threads = square_side / 4;

// One load from shared memory.
template <class T> struct alignas(16) four {
  T at[4];
};

// The extra one spreads the stores over the banks.
template <class T> using panel = four<T>[panel_columns][side_threads + 1];

template <bool HasOverflow, class T>
__device__ void add_panel(const panel<T>& weights, const panel<T>& x, four<T> (&sums)[4]) {
  [[maybe_unused]] constexpr int unrolled = HasOverflow ? 1 : 8;
#pragma unroll unrolled
  for (u32 column = 0; column < panel_columns; ++column) {
    const four<T> of_rows = weights[column][threadIdx.x % side_threads],
                  of_vectors = x[column][threadIdx.x / side_threads];
#pragma unroll
    for (u32 i = 0; i < 16; ++i) {
      T& sum = sums[i / 4].at[i % 4];
      const T weight = of_rows.at[i % 4], value = of_vectors.at[i / 4];
      sum = HasOverflow ? with_term(sum, weight, value) : fused(weight, value, sum);
    }
  }
}

// From the last rows up, since a row needs only the coordinates up to its own.
template <class T> __global__ void __launch_bounds__(mix_block) mix_long_vectors(const long_mixing_job<T> job) {
  __shared__ panel<T> weights, x;
  if (is_vetoed(job.veto)) return;
  const u32 n = job.by.n, count = static_cast<u32>(lesser<u64>(square_side, job.count - u64{blockIdx.x} * square_side));
  T* const vectors = job.vectors + u64{blockIdx.x} * square_side * n;
  for (u32 squares = (n + square_side - 1) / square_side; squares != 0; --squares) {
    const u32 top = (squares - 1) * square_side;
    const auto thread_row = [top](u32 i) { return top + i % 4 * side_threads + threadIdx.x % side_threads; };
    four<T> sums[4];
#pragma unroll
    for (u32 i = 0; i < 16; ++i) sums[i / 4].at[i % 4] = job.by.loc[lesser(thread_row(i), n - 1)];
    for (u32 left = 0; left < lesser(n, top + square_side); left += panel_columns) {
      __syncthreads();
      bool has_overflow = false;
#pragma unroll 4
      for (u32 i = threadIdx.x; i < square_side * panel_columns; i += mix_block) {
        const u32 vector = i / panel_columns, coordinate = left + i % panel_columns;
        const T value = vector < count && coordinate < n ? vectors[vector * n + coordinate] : 0;
        x[i % panel_columns][vector / 4].at[vector % 4] = value;
        has_overflow |= !is_finite(value);
        // In the order that L is kept in.
        const u32 row = i / (band_rows * panel_columns) * band_rows + i % band_rows,
                  column = i / band_rows % panel_columns;
        weights[column][row % side_threads].at[row / side_threads] =
            top + row < n && left + column <= top + row ? job.by.weights[banded_index(top + row, left + column)] : 0;
      }
      if (__syncthreads_or(static_cast<int>(has_overflow)) != 0) {
        add_panel<true>(weights, x, sums);
      } else {
        add_panel<false>(weights, x, sums);
      }
    }
#pragma unroll
    for (u32 i = 0; i < 16; ++i) {
      const u32 vector = threadIdx.x / side_threads * 4 + i / 4;
      if (vector < count && thread_row(i) < n) vectors[vector * n + thread_row(i)] = sums[i / 4].at[i % 4];
    }
  }
}

template <class T> void mix(const mixing<T>& by, T* vectors, u64 count, stream_handle stream, const u32* veto) {
  constexpr const char* name = "launch of the mixing kernel";
  const u32 n = by.n;
  if (n > longest_passed_mixing && by.is_diagonal)
    return launch_each(name, scale_value<T>{by, vectors}, count * n, 1, stream, vetoed_by(veto));
  const u64 processors = multiprocessors(), cost = n + u64{n} * n / 128;
  const u64 most = processors * square_side * (most_work_a_multiprocessor / square_side / cost);
  for (u64 done = 0; done < count; done += most) {
    const u64 part = std::min(most, count - done);
    if (n > longest_passed_mixing) {
      launch(name, mix_long_vectors<T>, {by, vectors + done * n, part, veto}, (part - 1) / square_side + 1, mix_block,
             stream);
      continue;
    }
    short_mixing_job<T> job{vectors + done * n, part * n, veto, n, by.is_diagonal, {}, {}};
    std::copy_n(by.loc, n, job.loc);
    for (u32 row = 0; row < n; ++row) {
      if (by.is_diagonal) job.weights[row] = by.weights[row];
      for (u32 column = 0; column <= row && !by.is_diagonal; ++column)
        job.weights[column * n + row] = by.weights[banded_index(row, column)];
    }
    launch(name, mix_short_vectors<T>, job, std::min(8 * processors, (part - 1) / (most_run_values / n) + 1), mix_block,
           stream);
  }
}

template void mix(const mixing<float>&, float*, u64, stream_handle, const u32*);
template void mix(const mixing<double>&, double*, u64, stream_handle, const u32*);

}  // namespace qgauss::detail::cuda
