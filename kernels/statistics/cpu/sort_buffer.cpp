#include "kernels/statistics/cpu/sort_buffer.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "kernels/runtime/host_memory.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail::cpu {
namespace {

// The values in one task. It is fixed, so that sums do not depend on the thread count.
constexpr u64 slice = u64{1} << 15;
// A sort cannot be interrupted, and a sort of this many values takes about 30 ms.
constexpr u64 longest_polled_sort = u64{1} << 21;

template <class T> struct span {
  T* begin;
  T* end;
};

// Partitions without a branch, which random data would mispredict half the time.
template <class T> T* partition_below(span<T> values, T pivot) {
  T* boundary = values.begin;
  for (T* at = values.begin; at != values.end; poll_interrupt()) {
    for (T* const stop = at + std::min<u64>(slice, values.end - at); at != stop; ++at) {
      const T x = *at;
      *at = *boundary;
      *boundary = x;
      boundary += x < pivot ? 1 : 0;
    }
  }
  return boundary;
}

template <class T> void sort_alone(span<T> values) {
  // Highway before 1.0.5 pads with the largest finite value, and can turn +inf into that.
  constexpr T top = std::numeric_limits<T>::infinity();
  if (std::find(values.begin, values.end, top) != values.end) values.end = partition_below(values, top);
  thread_local const hwy::Sorter sorter;
  sorter(values.begin, static_cast<std::size_t>(values.end - values.begin), hwy::SortAscending());
}

template <class T> T* split_near_median(span<T> values) {
  std::array<T, 1023> picked{};
  const auto size = static_cast<std::size_t>(values.end - values.begin);
  if (size < slice) return values.begin;
  for (std::size_t i = 0; i < picked.size(); ++i) picked[i] = values.begin[i * (size / picked.size())];
  std::nth_element(picked.begin(), picked.begin() + picked.size() / 2, picked.end());
  return partition_below(values, picked[picked.size() / 2]);
}

template <class T> class host_sort_buffer final : public sort_buffer<T> {
 public:
  host_sort_buffer(u64 capacity, int threads)
      : memory_(allocate(capacity * sizeof(T))), threads_(threads > 0 ? threads : available_threads()) {}

  T* data() override { return static_cast<T*>(memory_.get()); }

  void put(u64 at, const T* from, u64 count, u64 stride) override {
    T* const to = data() + at;
    parallel_slices(count, 8 * slice, threads_, [&](u64 begin, u64 end) {
      for (u64 i = begin; i < end; ++i) to[i] = from[i * stride];
    });
  }

  u64 first_nan(u64 count) override {
    return first_match(data(), count, [](T x) { return std::isnan(x); });
  }

  void sort(segments layout) override {
    std::vector<span<T>> pieces;
    pieces.reserve(layout.count);
    for (u64 i = 0; i < layout.count; ++i)
      pieces.push_back({data() + i * layout.length, data() + (i + 1) * layout.length});
    const u64 for_polls = interrupt_scope::is_active() ? layout.count * layout.length / longest_polled_sort : 0;
    while (pieces.size() < std::max<u64>(threads_, for_polls)) {
      const std::size_t before = pieces.size();
      pieces.resize(2 * before);
      parallel_for(before, threads_, [&](u64 i) {
        T* const middle = split_near_median(pieces[i]);
        pieces[before + i] = {middle, pieces[i].end};
        pieces[i].end = middle;
      });
    }
    parallel_for(pieces.size(), threads_, [&](u64 i) { sort_alone(pieces[i]); });
  }

  std::vector<statistic_sums> measure(const hypothesis<T>& law, const tail_table& table, segments layout) override {
    const u64 slices = (layout.length + slice - 1) / slice;
    std::vector<statistic_sums> parts(slices * layout.count), sums(layout.count);
    parallel_for(parts.size(), threads_, [&](u64 part) {
      const T* const sorted = data() + part / slices * layout.length;
      const u64 begin = part % slices * slice, end = std::min(begin + slice, layout.length);
      statistic_sums sum{};
      for (u64 i = begin; i < end; ++i) sum = sum + terms_of(law, table, sorted, layout.length, i);
      parts[part] = sum;
    });
    for (u64 part = 0; part < parts.size(); ++part) sums[part / slices] = sums[part / slices] + parts[part];
    return sums;
  }

  void set_edges(const std::vector<T>& edges) override {
    edges_ = edges.data();
    counts_.assign(edges.size(), 0);
  }

  void add_counts(segments layout) override {
    parallel_for(counts_.size(), layout.count > 16 ? threads_ : 1, [&](u64 edge) {
      for (u64 segment = 0; segment < layout.count; ++segment)
        counts_[edge] += count_up_to(data() + segment * layout.length, layout.length, edges_[edge]);
    });
  }

  std::vector<u64> counts() override { return counts_; }

 private:
  std::shared_ptr<void> memory_;
  int threads_;
  const T* edges_ = nullptr;
  std::vector<u64> counts_;
};

}  // namespace

template <class T> std::unique_ptr<sort_buffer<T>> make_sort_buffer(u64 capacity, int threads) {
  return std::make_unique<host_sort_buffer<T>>(capacity, threads);
}

template std::unique_ptr<sort_buffer<float>> make_sort_buffer(u64, int);
template std::unique_ptr<sort_buffer<double>> make_sort_buffer(u64, int);

}  // namespace qgauss::detail::cpu
