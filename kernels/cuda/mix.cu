// loc + L x as a pass of its own, in place. It is for matrices of more than 16 rows, and for the few kinds of row whose
// kernels apply no geometry.
#include "kernels/cuda/pieces.cuh"
#include "kernels/cuda/short_mixing.cuh"

namespace qgauss::detail::cuda {

template <class T> struct mix_short_vector {
  short_mixing<T> by;
  u32 n;
  T* vectors;
  __device__ void operator()(u64 item) const { by.template apply<longest_passed_mixing>(vectors + item * n, n); }
};

template <class T> struct scale_value {
  mixing<T> by;
  T* values;
  __device__ void operator()(u64 item) const {
    values[item] = fused(by.weights[item % by.n], values[item], by.loc[item % by.n]);
  }
};

// A block works through the matrix in squares, and each of its warps makes two bands of a square's rows. A square's
// side is 9 sectors of floats, so the part sectors at the ends of its stores add at most a tenth.
inline constexpr u32 warp_rows = 2 * band_rows;
inline constexpr u32 square_side = 9 * warp_rows;
inline constexpr u32 mix_block = square_side / warp_rows * tile_lanes;

// One load of 16 bytes.
template <class T> struct alignas(16) packet {
  static constexpr u32 size = 16 / sizeof(T);
  T at[size];
};

// A lane works on a packet of vectors.
template <class T> inline constexpr u32 block_vectors = tile_lanes * packet<T>::size;

// A square's coordinates of the block's vectors, by coordinate. The extra packet spreads a vector over the banks.
template <class T> struct panel {
  packet<T> packets[square_side][tile_lanes + 1];
  __device__ T& at(u32 coordinate, u32 vector) { return reinterpret_cast<T*>(packets[coordinate])[vector]; }
};

template <class T> using band_sums = packet<T>[band_rows];

// Adds one column's terms to a band's sums.
template <bool HasOverflow, class T> __device__ void add_column(const T* weights, packet<T> x, band_sums<T>& sums) {
#pragma unroll
  for (u32 first = 0; first < band_rows; first += packet<T>::size) {
    const packet<T> loaded = *reinterpret_cast<const packet<T>*>(weights + first);
#pragma unroll
    for (u32 row = 0; row < packet<T>::size; ++row) {
#pragma unroll
      for (u32 vector = 0; vector < packet<T>::size; ++vector) {
        T& sum = sums[first + row].at[vector];
        sum = HasOverflow ? with_term(sum, loaded.at[row], x.at[vector]) : fused(loaded.at[row], x.at[vector], sum);
      }
    }
  }
}

template <class T> struct matrix_job {
  mixing<T> by;
  T* vectors;
  u64 count;
  const u32* veto;

  [[nodiscard]] __device__ T* own_vectors() const { return vectors + u64{blockIdx.x} * block_vectors<T> * by.n; }
  [[nodiscard]] __device__ u32 own_count() const {
    return static_cast<u32>(lesser<u64>(block_vectors<T>, count - u64{blockIdx.x} * block_vectors<T>));
  }

  // Loads the coordinates from `left` on, and returns whether any has overflowed. Columns past the matrix have weights
  // of 0, so they may repeat its last. The sums of vectors past the last are not used.
  __device__ bool load(u32 left, panel<T>& x) const {
    constexpr u32 vectors_a_turn = mix_block / square_side;
    const u32 column = threadIdx.x % square_side, first = threadIdx.x / square_side;
    const T* from = own_vectors() + (first * by.n + lesser(left + column, by.n - 1));
    const u32 turns = (own_count() + (vectors_a_turn - 1 - first)) / vectors_a_turn;
    const u32 stride = vectors_a_turn * by.n;
    T* to = &x.at(column, first);
    T probe = 0;
#pragma unroll 8
    for (u32 turn = 0; turn < turns; ++turn, from += stride, to += vectors_a_turn) {
      const T value = *from;
      *to = value;
      // 0 times an infinity is NaN.
      probe = fused(value, T{0}, probe);
    }
    return __syncthreads_or(static_cast<int>(probe != 0)) != 0;
  }

  // Adds the panel's terms to the sums of the two bands from row `top`.
  template <bool HasOverflow>
  __device__ void add_panel(u32 top, u32 left, const panel<T>& x, band_sums<T> (&sums)[2]) const {
    // Where the matrix ends with the first band, that stands in for the second, whose sums are not used.
    const bool has_second = top + band_rows < by.n;
    const T* first = by.weights + banded_index(top, left);
    const T* second = has_second ? by.weights + banded_index(top + band_rows, left) : first;
    const packet<T>* values = &x.packets[0][this_lane()];
    constexpr u32 pitch = tile_lanes + 1;
    [[maybe_unused]] constexpr int unrolled = HasOverflow ? 1 : square_side;
    const auto add_columns = [&](u32 count) {
#pragma unroll unrolled
      for (u32 i = 0; i < count; ++i, first += band_rows, second += band_rows, values += pitch) {
        add_column<HasOverflow>(first, *values, sums[0]);
        add_column<HasOverflow>(second, *values, sums[1]);
      }
    };
    if (top - left >= square_side) {
      constexpr u32 third = square_side / 3;
#pragma unroll 1
      for (u32 done = 0; done < square_side; done += third) add_columns(third);
      return;
    }
#pragma unroll 1
    for (u32 done = left; done < top; done += warp_rows) add_columns(warp_rows);
    // On the diagonal, the second band is the longer.
    add_columns(band_rows);
    if (!has_second) return;
#pragma unroll unrolled
    for (u32 i = 0; i < band_rows; ++i) add_column<HasOverflow>(second + i * band_rows, values[i * pitch], sums[1]);
  }

  // Where one square is all of the matrix, the vectors are one run of memory.
  __device__ void store_vectors(panel<T>& results) const {
    const u32 reciprocal = ~0U / by.n + 1;
#pragma unroll 2
    for (u32 i = threadIdx.x; i < own_count() * by.n; i += mix_block) {
      const u32 vector = __umulhi(i, reciprocal);
      own_vectors()[i] = results.at(i - vector * by.n, vector);
    }
  }

  // Stores the square of rows from `top`, a warp to a vector. The lanes start at a sector, so no store ends inside one.
  __device__ void store_square(u32 top, panel<T>& results) const {
    constexpr u32 sector = 32 / sizeof(T);
    const u32 rows = lesser(square_side, by.n - top);
#pragma unroll 1
    for (u32 vector = threadIdx.x / tile_lanes; vector < own_count(); vector += mix_block / tile_lanes) {
      T* const out = own_vectors() + (vector * by.n + top);
      const auto first = static_cast<i32>(this_lane() - reinterpret_cast<std::uintptr_t>(out) / sizeof(T) % sector);
#pragma unroll
      for (i32 done = 0; done < i32{square_side + sector}; done += tile_lanes) {
        if (static_cast<u32>(first + done) < rows) (out + first)[done] = results.at(first + done, vector);
      }
    }
  }
};

// From the last rows up, since a row needs only the coordinates up to its own. It has no launch bounds, because
// with any the assembler spills registers.
template <class T> __global__ void mix_long_vectors(const QGAUSS_GRID_CONSTANT matrix_job<T> job) {
  __shared__ panel<T> x;
  if (is_vetoed(job.veto)) return;
  const u32 n = job.by.n, first_row = threadIdx.x / tile_lanes * warp_rows;
  for (u32 squares = (n + square_side - 1) / square_side; squares != 0; --squares) {
    const u32 square_top = (squares - 1) * square_side, top = square_top + first_row;
    band_sums<T> sums[2];
#pragma unroll
    for (u32 row = 0; row < warp_rows; ++row) {
      const T loc = job.by.loc[lesser(top + row, n - 1)];
#pragma unroll
      for (T& sum : sums[row / band_rows][row % band_rows].at) sum = loc;
    }
    for (u32 left = 0; left <= square_top; left += square_side) {
      const bool has_overflow = job.load(left, x);
      if (top < n && has_overflow) {
        job.template add_panel<true>(top, left, x, sums);
      } else if (top < n) {
        job.template add_panel<false>(top, left, x, sums);
      }
      __syncthreads();
    }
#pragma unroll
    for (u32 row = 0; row < warp_rows; ++row)
      x.packets[first_row + row][this_lane()] = sums[row / band_rows][row % band_rows];
    __syncthreads();
    if (n <= square_side) {
      job.store_vectors(x);
    } else {
      job.store_square(square_top, x);
    }
    __syncthreads();
  }
}

template <class T> void mix_in_place(const fill_call<T>& call, u64 vectors) {
  if (call.geometry == nullptr) return;
  constexpr const char* name = "launch of the mixing kernel";
  const mixing<T>& by = *call.geometry;
  const u32 n = by.n;
  T* const out = call.to.out;
  if (n <= longest_passed_mixing)
    return launch_each(name, mix_short_vector<T>{short_mixing<T>(&by), n, out}, vectors, n, call.stream, call.options);
  if (by.is_diagonal) return launch_each(name, scale_value<T>{by, out}, vectors * n, 1, call.stream, call.options);
  const u64 cost = block_vectors<T> * (n + u64{n} * n / 128);
  const u64 most = multiprocessors() * block_vectors<T> * std::max<u64>(most_work_a_multiprocessor / cost, 1);
  for (u64 done = 0; done < vectors; done += most) {
    const u64 part = std::min(most, vectors - done);
    launch(name, mix_long_vectors<T>, {by, out + done * n, part, call.options.veto}, (part - 1) / block_vectors<T> + 1,
           mix_block, call.stream);
  }
}

template void mix_in_place(const fill_call<float>&, u64);
template void mix_in_place(const fill_call<double>&, u64);

}  // namespace qgauss::detail::cuda
