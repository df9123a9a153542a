#include "kernels/cuda/launch.cuh"
#include "kernels/statistics/cuda/bin_counter.hpp"

namespace qgauss::detail::cuda {

template <class T> struct count_in_bin {
  bin_index<T> index;
  const T* values;
  u64* counts;
  __device__ void operator()(u64 i) const {
    atomicAdd(reinterpret_cast<unsigned long long*>(counts + index.bin_of(values[i])), 1ULL);
  }
};

namespace {

template <class T> class device_bin_counter final : public bin_counter<T> {
 public:
  device_bin_counter(const bin_index<T>& index, stream_handle stream)
      : cells_(index.cells, index.cell_count() + 1, stream),
        edges_(index.edges, index.edge_count, stream),
        counts_(index.edge_count + 1),
        index_{index.keys, cells_.get(), edges_.get(), index.edge_count},
        stream_(stream) {
    zero(counts_.get(), counts_.size() * sizeof(u64), stream);
  }

  void add(const T* values, u64 count) override {
    launch_each("launch of the binning kernel", count_in_bin<T>{index_, values, counts_.get()}, count, 1, stream_);
  }

  std::vector<u64> counts_in_bins() override { return counts_.to_host(stream_); }

 private:
  device_array<bin_cell> cells_;
  device_array<T> edges_;
  device_array<u64> counts_;
  bin_index<T> index_;
  stream_handle stream_;
};

}  // namespace

template <class T> std::unique_ptr<bin_counter<T>> make_bin_counter(const bin_index<T>& index, stream_handle stream) {
  return std::make_unique<device_bin_counter<T>>(index, stream);
}

template std::unique_ptr<bin_counter<float>> make_bin_counter(const bin_index<float>&, stream_handle);
template std::unique_ptr<bin_counter<double>> make_bin_counter(const bin_index<double>&, stream_handle);

}  // namespace qgauss::detail::cuda
