// Tests of fit, of generated rows or of given values: by sorting while they fit in memory, and by histogram beyond.
#pragma once

#include <functional>

#include "host/goodness/verdict.hpp"
#include "host/mpi/cluster.hpp"
#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

// A trial of up to this many samples is sorted: 400 MB of doubles.
inline constexpr u64 most_sorted = 50000000;

struct test_setup {
  row_range rows{};  // of the first trial; each further one takes the next as many
  u64 trials = 1;
  u64 column = 0;
  std::vector<executor> executors{executor::cpu(1)};  // only a histogram uses more than the first
  bool is_ours = false;                               // our generators round loc to the sample type
  bool by_histogram = false;
  bool for_plot = false;
  bool shows_progress = false;
  cluster* ranks = nullptr;  // they share the rows of a histogram, and each gets the result

  [[nodiscard]] int threads() const { return executors.front().threads(); }
};

test_result test_generated(const sample_request& source, const test_setup& setup);

// Gives the next values, at most that many, until it gives none. They may be in host or device memory.
template <class T> using value_feed = std::function<std::pair<const T*, u64>(u64)>;

template <class T> value_feed<T> feed_of(const T* values, u64 count) {
  return [values, count](u64 most) mutable {
    const u64 taken = lesser(most, count);
    const T* const first = values;
    values += taken;
    count -= taken;
    return std::pair{first, taken};
  };
}

// Tests values from elsewhere. setup.rows.count is at least their number, or 0 if that is not known.
template <class T> test_result test_values(const sequence& law, const value_feed<T>& feed, const test_setup& setup);

// Tests setup.trials runs, of setup.rows.count values each, that lie end to end in host memory.
test_result test_trials(const parameters& law, const double* values, const test_setup& setup);

}  // namespace qgauss::detail
