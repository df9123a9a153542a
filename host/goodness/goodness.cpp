#include "host/goodness/goodness.hpp"

#include <algorithm>
#include <future>
#include <mutex>
#include <numeric>

#include "host/goodness/cdf_grid.hpp"
#include "host/goodness/p_values.hpp"
#include "host/goodness/tail_table.hpp"
#include "host/support/progress.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 batch_values = u64{1} << 24;
// What a test prepares for, when it is fed an unknown number of values.
constexpr u64 unknown_count = 20 * most_sorted;
constexpr u64 wide_scratch_values = u64{1} << 21;

// Among n samples of a bounded law, the distance from loc beyond which their own error may move more of them past a
// point than half the standard error of the count there. Infinite if there is none.
template <class T> double start_of_blur(const hypothesis<T>& law, u64 n) {
  if (law.in.law.k >= 0 || law.is_truncated) return infinity();
  law_constants centred = law.in.law;
  centred.loc = 0;
  const double reach = distance_at(centred.k, centred.scale, infinity());
  const auto mass_within = [&](double depth) {
    return mass_beyond(centred, minus_log_u_at(centred, reach * (1 - depth))).value() / 2;
  };
  double start = infinity();
  for (int octave = 0; std::ldexp(law.sample_error, octave) < 1; ++octave) {
    const double depth = std::ldexp(law.sample_error, octave), mass = mass_within(depth);
    const double moved = mass - mass_within(depth - law.sample_error);
    if (!(4 * moved * moved * static_cast<double>(n) > mass)) break;
    start = reach * greater(1 - 2 * depth, 0.);
  }
  return start;
}

// The hypothesis for n samples. docs/method.md states the errors that it allows them.
template <class T> hypothesis<T> hypothesis_for(const sequence& claimed, bool rounds_loc, u64 n) {
  hypothesis<T> law = make_hypothesis<T>(claimed.law, claimed.lower, claimed.upper);
  if (rounds_loc && !law.is_truncated) law.in.law.loc = static_cast<T>(claimed.law.loc);
  law.sample_error = claimed.fast ? 0x1p-17 + 0x1p-18 : 8 / mantissa_scale<T>;
  law.blurred_from = start_of_blur(law, n);
  return law;
}

template <class T> bool is_censored(const hypothesis<T>& law, u64 n) {
  const T median = value_leaving(law, 0.5, false);
  const double at_ends = tails_after(law, law.low.inner).below + tails_after(law, next_down(law.high.inner)).above;
  return at_ends * static_cast<double>(n) > 1e-3 || is_finite(law.blurred_from) ||
         is_coarse(mass_between(tails_after(law, median), tails_after(law, next_up(median))), 0.5,
                   static_cast<double>(n));
}

// The most values that the executor can sort. A device's sort needs a second buffer, and the counts need room too.
template <class T> u64 room_on(const executor& on) {
  return std::clamp<u64>(on.free_memory() / (4 * sizeof(T)), 1, most_sorted);
}

// One column of a request's rows, generated straight into a sort buffer.
template <class T> class column_source {
 public:
  column_source(const sample_request& source, const test_setup& setup, const executor& on, u64 capacity)
      : maker_(source, on),
        buffer_(maker_.on().make_sort_buffer<T>(capacity)),
        width_(source.width()),
        column_(setup.column),
        may_die_(source.engine == method::paper) {
    const u64 bytes = std::min(capacity, scratch_rows()) * source.row_bytes();
    if (width_ > 1) scratch_ = on.allocate(bytes);
  }

  sort_buffer<T>& buffer() { return *buffer_; }

  [[nodiscard]] const executor& on() const { return maker_.on(); }

  void load(u64 first, u64 count) {
    if (width_ == 1) maker_.fill({first, count}, buffer_->data());
    for (u64 done = 0; width_ > 1 && done < count; done += scratch_rows()) {
      const u64 rows = std::min(scratch_rows(), count - done);
      maker_.fill({first + done, rows}, scratch_.get());
      buffer_->put(done, static_cast<const T*>(scratch_.get()) + column_, rows, width_);
    }
    const u64 dead = may_die_ ? buffer_->first_nan(count) : count;
    if (dead != count) maker_.report_dead_orbit(first + dead, column_);
  }

 private:
  [[nodiscard]] u64 scratch_rows() const { return wide_scratch_values / width_; }

  row_producer maker_;
  std::unique_ptr<sort_buffer<T>> buffer_;
  std::shared_ptr<void> scratch_;
  u64 width_;
  u64 column_;
  bool may_die_;
};

// `load` puts that many trials in the buffer, sorted, from the given one on.
template <class T>
test_result test_by_sorting(const hypothesis<T>& law, sort_buffer<T>& buffer, const test_setup& setup, u64 batch,
                            const std::function<void(u64, segments)>& load) {
  test_result result;
  const u64 n = result.n = setup.rows.count, trials = result.trials = setup.trials;
  const owned_tail_table table = make_tail_table(law, n, n * trials, setup.threads());
  const cdf_grid<T> grid(law, n * trials, false, setup.for_plot);
  const double offset = ad_offset(n);
  result.is_censored = is_censored(law, n);
  buffer.set_edges(grid.edges());
  progress bar(n * trials, 0, setup.shows_progress);
  for (u64 trial = 0; trial < trials; trial += batch) {
    const segments layout{n, std::min(batch, trials - trial)};
    load(trial, layout);
    buffer.add_counts(layout);
    for (const statistic_sums& sums : buffer.measure(law, table.view(), layout)) {
      result.ks.statistics.push_back(sums.distance);
      result.ad.statistics.push_back(sums.divergence + offset);
      result.ad_sup.statistics.push_back(std::sqrt(static_cast<double>(n) * sums.weighted_square));
    }
    bar.advance(n * layout.count);
  }
  grid.read(buffer.counts(), result, setup.threads());
  result.sum_up(setup.threads());
  return result;
}

template <class T> test_result result_of(const cdf_grid<T>& grid, std::vector<u64> counts, u64 n, int threads) {
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  test_result result;
  result.n = n;
  grid.read(counts, result, threads);
  result.sum_up(threads);
  return result;
}

template <class T>
test_result test_by_histogram(const hypothesis<T>& law, const sample_request& source, const test_setup& setup) {
  const cdf_grid<T> grid(law, setup.rows.count, true, setup.for_plot);
  cluster* const ranks = setup.ranks;
  const row_range ours = ranks == nullptr
                             ? setup.rows
                             : share_of(setup.rows, static_cast<u64>(ranks->rank()), static_cast<u64>(ranks->size()));
  progress bar(ours.count, 0, setup.shows_progress);
  std::mutex bar_guard;

  const auto count_on = [&](u64 index) {
    const row_range rows = share_of(ours, index, setup.executors.size());
    const executor& on = setup.executors[index];
    const u64 capacity = std::min({room_on<T>(on), on.sizes().counted_values, std::max<u64>(rows.count, 1)});
    column_source<T> column(source, setup, on, capacity);
    const auto counter = column.on().make_bin_counter(grid.index());
    for (u64 done = 0; done < rows.count;) {
      const u64 count = std::min(capacity, rows.count - done);
      column.load(rows.first + done, count);
      counter->add(column.buffer().data(), count);
      // Without this wait, the progress bar would count work that is only queued.
      column.on().wait();
      done += count;
      const std::lock_guard lock(bar_guard);
      bar.advance(count);
    }
    return counter->counts_in_bins();
  };
  std::vector<std::future<std::vector<u64>>> others;
  for (u64 index = 1; index < setup.executors.size(); ++index)
    others.push_back(std::async(std::launch::async, count_on, index));
  std::vector<u64> counts = count_on(0);
  for (auto& other : others) {
    const std::vector<u64> more = other.get();
    std::transform(counts.begin(), counts.end(), more.begin(), counts.begin(), std::plus<>());
  }
  if (ranks != nullptr) ranks->sum(counts);
  return result_of(grid, std::move(counts), setup.rows.count, setup.threads());
}

template <class T> test_result test_generated_as(const sample_request& source, const test_setup& setup) {
  const hypothesis<T> law = hypothesis_for<T>(source, source.engine != method::paper, setup.rows.count * setup.trials);
  const executor& on = setup.executors.front();
  const u64 n = setup.rows.count, room = room_on<T>(on);
  if (setup.by_histogram || n > room) {
    if (setup.trials > 1) refuse("--trials needs -n of at most ", room, ", which can be sorted, and no --histogram");
    return test_by_histogram(law, source, setup);
  }
  const u64 batch = std::clamp<u64>(std::min(room, batch_values) / n, 1, setup.trials);
  column_source<T> column(source, setup, on, batch * n);
  return test_by_sorting<T>(law, column.buffer(), setup, batch, [&](u64 trial, segments layout) {
    column.load(setup.rows.first + trial * n, n * layout.count);
    column.buffer().sort(layout);
  });
}

}  // namespace

test_result test_generated(const sample_request& source, const test_setup& setup) {
  return with_dtype(source.type, [&](auto value) { return test_generated_as<decltype(value)>(source, setup); });
}

template <class T>
test_result test_values(const sequence& claimed, const value_feed<T>& feed, const test_setup& setup) {
  const hypothesis<T> law =
      hypothesis_for<T>(claimed, setup.is_ours, setup.rows.count == 0 ? unknown_count : setup.rows.count);
  const executor& on = setup.executors.front();
  const u64 room = room_on<T>(on), bound = setup.rows.count;
  // One spare place shows whether there are more values than can be sorted.
  const u64 capacity = (bound == 0 ? room : std::min(room, bound)) + 1;
  const auto buffer = on.make_sort_buffer<T>(capacity);
  u64 total = 0;
  const auto load = [&] {
    u64 held = 0;
    while (held < capacity) {
      const auto [values, count] = feed(capacity - held);
      if (count == 0) break;
      buffer->put(held, values, count, 1);
      held += count;
    }
    const u64 bad = buffer->first_nan(held);
    if (bad != held) refuse("samples must not be NaN, but the one at index ", total + bad, " is");
    total += held;
    return held;
  };

  u64 held = load();
  if (held == 0) refuse("samples must not be empty");
  if (held < capacity && !setup.by_histogram) {
    test_setup whole = setup;
    whole.rows.count = held;
    return test_by_sorting<T>(law, *buffer, whole, 1, [&](u64, segments layout) { buffer->sort(layout); });
  }
  const cdf_grid<T> grid(law, held < capacity ? held : bound == 0 ? unknown_count : bound, true, setup.for_plot);
  const auto counter = on.make_bin_counter(grid.index());
  for (; held != 0; held = load()) counter->add(buffer->data(), held);
  return result_of(grid, counter->counts_in_bins(), total, setup.threads());
}

template test_result test_values(const sequence&, const value_feed<float>&, const test_setup&);
template test_result test_values(const sequence&, const value_feed<double>&, const test_setup&);

test_result test_trials(const parameters& law, const double* values, const test_setup& setup) {
  const u64 total = setup.rows.count * setup.trials;
  const executor& on = setup.executors.front();
  const auto buffer = on.make_sort_buffer<double>(total);
  return test_by_sorting<double>(hypothesis_for<double>({law}, false, total), *buffer, setup, setup.trials,
                                 [&](u64, segments layout) {
                                   buffer->put(0, values, total, 1);
                                   buffer->sort(layout);
                                 });
}

}  // namespace qgauss::detail
