#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>
#include <thrust/sort.h>

#include <cub/device/device_segmented_radix_sort.cuh>

#include "kernels/cuda/launch.cuh"
#include "kernels/statistics/cuda/sort_buffer.hpp"

namespace qgauss::detail::cuda {

template <class T> struct copy_strided {
  const T* from;
  u64 stride;
  T* to;
  __device__ void operator()(u64 i) const { to[i] = from[i * stride]; }
};

template <class T> struct is_nan_at {
  const T* values;
  __device__ bool operator()(u64 i) const { return is_nan(values[i]); }
};

// Each thread sums every `lanes`th sample of one segment, so loads are coalesced and Thrust has little left to reduce.
template <class T> struct sum_terms {
  hypothesis<T> law;
  tail_table table;
  const T* sorted;
  u64 length;
  u64 lanes;
  statistic_sums* parts;
  __device__ void operator()(u64 item) const {
    statistic_sums sum{};
    for (u64 i = item % lanes; i < length; i += lanes)
      sum = sum + terms_of(law, table, sorted + item / lanes * length, length, i);
    parts[item] = sum;
  }
};

template <class T> struct count_at_edge {
  const T* sorted;
  segments layout;
  const T* edges;
  u64* counts;
  __device__ void operator()(u64 item) const {
    const u64 edge = item / layout.count,
              count = count_up_to(sorted + item % layout.count * layout.length, layout.length, edges[edge]);
    atomicAdd(reinterpret_cast<unsigned long long*>(counts + edge), static_cast<unsigned long long>(count));
  }
};

struct multiple_of {
  int length;
  __host__ __device__ int operator()(int i) const { return i * length; }
};

struct quotient_by {
  int lanes;
  __host__ __device__ int operator()(int i) const { return i / lanes; }
};

namespace {

// Thrust allocates and waits inside its calls.
template <class Work> void with_thrust(const char* call, const Work& work) {
  const aside_from_capture aside;
  try {
    work();
  } catch (const std::exception& failure) {
    fail(call, failure.what());
  }
}

template <class T> class device_sort_buffer final : public sort_buffer<T> {
 public:
  device_sort_buffer(u64 capacity, stream_handle stream) : values_(capacity), stream_(stream) {}

  T* data() override { return values_.get(); }

  void put(u64 at, const T* from, u64 count, u64 stride) override {
    if (stride == 1) {
      copy(data() + at, from, count * sizeof(T), stream_);
    } else {
      launch_each("launch of the column kernel", copy_strided<T>{from, stride, data() + at}, count, 1, stream_);
    }
    wait(stream_);
  }

  u64 first_nan(u64 count) override {
    return find_first("launch of the NaN search", is_nan_at<T>{data()}, count, stream_);
  }

  void sort(segments layout) override {
    // The segmented sort gives a segment one block, and a long one would leave the rest of the device idle.
    if (layout.count > 1 && layout.length < (u64{1} << 16))
      return sort_segments(static_cast<int>(layout.length), static_cast<int>(layout.count));
    for (T* at = data(); at != data() + layout.count * layout.length; at += layout.length)
      with_thrust("thrust::sort", [&] { thrust::sort(thrust::cuda::par.on(stream_), at, at + layout.length); });
  }

  std::vector<statistic_sums> measure(const hypothesis<T>& law, const tail_table& table, segments layout) override {
    const device_array<double> coefficients(table.coefficients, table.cells * tail_table::terms, stream_);
    const u64 lanes = (layout.length + 63) / 64, items = lanes * layout.count;
    const device_array<statistic_sums> parts(items), sums(layout.count);
    launch_each(
        "launch of the statistics kernel",
        sum_terms<T>{
            law, {coefficients.get(), table.first_cell, table.cells}, data(), layout.length, lanes, parts.get()},
        items, 64 * 8, stream_);
    const auto keys =
        thrust::make_transform_iterator(thrust::counting_iterator<int>(0), quotient_by{static_cast<int>(lanes)});
    with_thrust("thrust::reduce_by_key", [&] {
      thrust::reduce_by_key(thrust::cuda::par.on(stream_), keys, keys + static_cast<int>(items), parts.get(),
                            thrust::make_discard_iterator(), sums.get());
    });
    return sums.to_host(stream_);
  }

  void set_edges(const std::vector<T>& edges) override {
    edges_ = device_array<T>(edges.data(), edges.size(), stream_);
    counts_ = device_array<u64>(edges.size());
    zero(counts_.get(), edges.size() * sizeof(u64), stream_);
  }

  void add_counts(segments layout) override {
    launch_each("launch of the counting kernel", count_at_edge<T>{data(), layout, edges_.get(), counts_.get()},
                edges_.size() * layout.count, 4, stream_);
  }

  std::vector<u64> counts() override { return counts_.to_host(stream_); }

 private:
  // Thrust has no segmented sort; CUB, which it is built on, has.
  void sort_segments(int length, int count) {
    const auto total = static_cast<std::size_t>(length) * static_cast<std::size_t>(count);
    const device_array<T> spare(total);
    cub::DoubleBuffer<T> keys(data(), spare.get());
    const auto starts = thrust::make_transform_iterator(thrust::counting_iterator<int>(0), multiple_of{length});
    std::size_t bytes = 0;
    const auto run = [&](void* scratch) {
      check(cub::DeviceSegmentedRadixSort::SortKeys(scratch, bytes, keys, length * count, count, starts, starts + 1, 0,
                                                    8 * sizeof(T), stream_),
            "cub::DeviceSegmentedRadixSort");
    };
    run(nullptr);
    const std::shared_ptr<void> scratch = allocate(bytes);
    run(scratch.get());
    if (keys.Current() != data()) copy(data(), keys.Current(), total * sizeof(T), stream_);
    wait(stream_);
  }

  device_array<T> values_;
  device_array<T> edges_;
  device_array<u64> counts_;
  stream_handle stream_;
};

}  // namespace

template <class T> std::unique_ptr<sort_buffer<T>> make_sort_buffer(u64 capacity, stream_handle stream) {
  return std::make_unique<device_sort_buffer<T>>(capacity, stream);
}

template std::unique_ptr<sort_buffer<float>> make_sort_buffer(u64, stream_handle);
template std::unique_ptr<sort_buffer<double>> make_sort_buffer(u64, stream_handle);

}  // namespace qgauss::detail::cuda
