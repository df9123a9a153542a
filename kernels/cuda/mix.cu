#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

template <class T> struct mix_short_vector {
  mixing<T> by;
  T* vectors;
  __device__ void operator()(u64 item) const { by.apply(vectors + item * by.n); }
};

template <class T> struct scale_value {
  mixing<T> by;
  T* values;
  __device__ void operator()(u64 item) const {
    values[item] = by.coordinate(static_cast<u32>(item % by.n), [&](u32 /*row*/) { return values[item]; });
  }
};

// A block takes a vector, and a thread some of its coordinates.
template <class T> __global__ void mix_long_vector(const mixing<T> by, T* vectors) {
  __shared__ T x[largest_matrix];
  T* const vector = vectors + u64{blockIdx.x} * by.n;
  for (u32 row = threadIdx.x; row < by.n; row += blockDim.x) x[row] = vector[row];
  __syncthreads();
  for (u32 row = threadIdx.x; row < by.n; row += blockDim.x)
    vector[row] = by.coordinate(row, [&](u32 column) { return x[column]; });
}

template <class T> void mix(const mixing<T>& given, T* vectors, u64 count, stream_handle stream) {
  constexpr const char* name = "launch of the mixing kernel";
  mixing<T> by = given;
  if (by.is_diagonal) return launch_each(name, scale_value<T>{by, vectors}, count * by.n, 1, stream);
  const u64 cost = 1 + u64{by.n} * by.n / 32;
  if (by.n <= 32) return launch_each(name, mix_short_vector<T>{by, vectors}, count, cost, stream);
  const u64 most = multiprocessors() * (most_work_a_multiprocessor / cost);
  for (u64 done = 0; done < count; done += most) {
    T* first = vectors + done * by.n;
    void* arguments[] = {&by, static_cast<void*>(&first)};
    check(cudaLaunchKernel(reinterpret_cast<const void*>(&mix_long_vector<T>),
                           static_cast<unsigned>(std::min(most, count - done)), 128, arguments, 0, stream),
          name);
  }
}

template void mix(const mixing<float>&, float*, u64, stream_handle);
template void mix(const mixing<double>&, double*, u64, stream_handle);

}  // namespace qgauss::detail::cuda
