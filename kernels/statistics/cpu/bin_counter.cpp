#include "kernels/statistics/cpu/bin_counter.hpp"

#include <algorithm>
#include <array>

#include "kernels/runtime/host_memory.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail::cpu {
namespace {

// Each thread counts in bytes of its own, which stay in cache, and carries into the shared totals.
template <class T> class host_bin_counter final : public bin_counter<T> {
 public:
  host_bin_counter(const bin_index<T>& index, int threads)
      : index_(index), totals_(index.edge_count + 1), low_bytes_(threads > 0 ? threads : available_threads()) {}

  void add(const T* values, u64 count) override {
    const u64 grain = std::max<u64>(count / low_bytes_.size() + 1, 1 << 14);
    parallel_slices(count, grain, static_cast<int>(low_bytes_.size()), [&](u64 begin, u64 end) {
      std::shared_ptr<void>& thread_counts = low_bytes_[begin / grain];
      if (!thread_counts) {
        // The block is large enough for huge pages, since the bins are hit at random.
        thread_counts = allocate(std::max<std::size_t>(totals_.size(), std::size_t{8} << 20));
        std::memset(thread_counts.get(), 0, totals_.size());
      }
      count_into(static_cast<unsigned char*>(thread_counts.get()), values + begin, end - begin);
    });
  }

  std::vector<u64> counts_in_bins() override {
    std::vector<u64> counts = totals_;
    for (const std::shared_ptr<void>& thread_counts : low_bytes_) {
      for (u64 bin = 0; thread_counts && bin < counts.size(); ++bin)
        counts[bin] += static_cast<unsigned char*>(thread_counts.get())[bin];
    }
    return counts;
  }

 private:
  // A sample's bin is fetched a batch before it is counted, so that many bins are on their way from the cache at once.
  void count_into(unsigned char* low_bytes, const T* values, u64 count) {
    const bin_index<T> index = index_;
    const auto count_in = [&](u64 bin) {
      if (QGAUSS_UNLIKELY(++low_bytes[bin] == 0)) __atomic_fetch_add(&totals_[bin], 256, __ATOMIC_RELAXED);
    };
    constexpr u64 batch = 32;
    std::array<u64, batch> keys{}, bins{};
    const u64 first_batch = std::min(batch, count);
    for (u64 i = 0; i < first_batch; ++i) bins[i] = index.bin_of(values[i]);
    u64 done = first_batch;
    for (; count - done >= batch; done += batch) {
#pragma omp simd
      for (u64 i = 0; i < batch; ++i) keys[i] = index.keys.key_of(values[done + i]);
      for (u64 i = 0; i < batch; ++i) {
        count_in(bins[i]);
        bins[i] = index.bin_of(values[done + i], keys[i]);
        __builtin_prefetch(low_bytes + bins[i], 1);
      }
    }
    for (u64 i = 0; i < first_batch; ++i) count_in(bins[i]);
    for (; done < count; ++done) count_in(index.bin_of(values[done]));
  }

  bin_index<T> index_;
  std::vector<u64> totals_;
  std::vector<std::shared_ptr<void>> low_bytes_;
};

}  // namespace

template <class T> std::unique_ptr<bin_counter<T>> make_bin_counter(const bin_index<T>& index, int threads) {
  return std::make_unique<host_bin_counter<T>>(index, threads);
}

template std::unique_ptr<bin_counter<float>> make_bin_counter(const bin_index<float>&, int);
template std::unique_ptr<bin_counter<double>> make_bin_counter(const bin_index<double>&, int);

}  // namespace qgauss::detail::cpu
