#include "host/files/pipeline.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>

#include "kernels/runtime/host_memory.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 text_chunk_bytes = u64{512} << 10;
constexpr u64 buffer_budget = u64{128} << 20;
constexpr u64 spare_bytes = u64{4} << 20;

struct worker_buffers {
  std::optional<row_producer> maker;
  std::string scratch;
};

// Workers take chunks in order, and each waits for its turn to hand one over. So while one writes, the others make.
class turnstile {
 public:
  turnstile(u64 chunks, u64 makers) : end_(chunks), free_makers_(makers) {}

  bool take(u64& index) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return free_makers_ > 0 || next_ >= end_; });
    if (next_ >= end_) return false;
    --free_makers_;
    index = next_++;
    return true;
  }

  bool wait_for_turn(u64 index) {
    std::unique_lock lock(mutex_);
    ++free_makers_;
    changed_.notify_all();
    changed_.wait(lock, [&] { return turn_ == index || index >= end_; });
    return index < end_;
  }

  void pass() {
    const std::lock_guard lock(mutex_);
    ++turn_;
    changed_.notify_all();
  }

  // The earliest failure wins, so that the message does not depend on timing.
  void fail(u64 index) {
    const std::lock_guard lock(mutex_);
    if (index < end_) {
      end_ = index;
      failure_ = std::current_exception();
    }
    changed_.notify_all();
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  u64 next_ = 0;
  u64 turn_ = 0;
  u64 end_;
  u64 free_makers_;
  std::exception_ptr failure_;
};

// Ranges, cut at multiples of `size` in the sequence.
class chunk_list {
 public:
  chunk_list(const std::vector<row_range>& ranges, u64 size) : ranges_(ranges), size_(size) {
    for (const row_range rows : ranges)
      before_.push_back(count() +
                        (rows.count == 0 ? 0 : (rows.first + (rows.count - 1)) / size - rows.first / size + 1));
  }

  [[nodiscard]] u64 count() const { return before_.back(); }

  [[nodiscard]] row_range operator[](u64 index) const {
    const auto range = static_cast<u64>(std::upper_bound(before_.begin(), before_.end(), index) - before_.begin()) - 1;
    const row_range rows = ranges_[range];
    const u64 in_range = index - before_[range], skipped = rows.first % size_,
              begin = in_range == 0 ? 0 : in_range * size_ - skipped;
    return {rows.first + begin, std::min(rows.count - begin, in_range == 0 ? size_ - skipped : size_)};
  }

 private:
  const std::vector<row_range>& ranges_;
  u64 size_;
  std::vector<u64> before_{0};  // how many chunks each range has before it
};

}  // namespace

void pipeline::run_all(const std::vector<row_range>& ranges, const std::function<void(const chunk&)>& consume) const {
  const executor& first = executors.front();
  const u64 block = block_rows(source), threads = static_cast<u64>(first.threads());
  const u64 wanted_bytes = is_binary(format) ? first.sizes().chunk_bytes : text_chunk_bytes;
  const u64 chunk_rows = block * std::max<u64>(1, wanted_bytes / (block * source.row_bytes()));
  const chunk_list parts(ranges, chunk_rows);
  const u64 chunks = parts.count();
  if (chunks == 0) return;

  const u64 text_bytes = is_binary(format) ? 0 : 25 * source.width();
  const u64 bytes_a_worker = chunk_rows * (source.row_bytes() + text_bytes);
  // No more workers than cores, or the one whose turn it is would wait for a core.
  const u64 host_workers = std::clamp<u64>(buffer_budget / bytes_a_worker, 1, std::max<u64>(threads, 2));
  // Each of the executors' streams needs a worker, which mostly waits for it. With no streams, workers make the rows.
  const u64 streams = first.sizes().streams * executors.size();
  const u64 useful_workers = streams != 0 && is_binary(format) ? streams : std::max(streams, host_workers);
  const u64 workers = source.is_sequential() ? 1 : std::min(chunks, useful_workers);
  turnstile order(chunks, streams != 0 ? workers : threads);

  std::vector<worker_buffers> buffers(workers);
  const auto equip = [&](u64 worker) {
    auto& [maker, scratch] = buffers[worker];
    const u64 rows = chunks == 1 ? parts[0].count : chunk_rows;
    maker.emplace(source, executors[worker % executors.size()].with_threads(workers == 1 ? first.threads() : 1));
    maker->reserve(rows);
    scratch.reserve(rows * text_bytes);
  };
  const auto work = [&](u64 worker) {
    auto& [maker, scratch] = buffers[worker];
    u64 index = 0;
    try {
      while (order.take(index)) {
        const row_range part = parts[index];
        const void* const values = maker->produce(part);
        const chunk finished{part, encode(source, format, values, part.count, scratch),
                             wants_checksum ? checksum(source, part, values) : 0};
        if (!order.wait_for_turn(index)) return;
        consume(finished);
        order.pass();
      }
    } catch (...) {
      order.fail(index);
    }
    maker.reset();
  };

  std::vector<std::thread> helpers;
  helpers.reserve(workers);
  // A thread starts only once its buffers are there, and leaves some room.
  equip(0);
  try {
    const std::shared_ptr<void> left_free = cpu::allocate(spare_bytes);
    for (u64 worker = 1; worker < workers; ++worker) {
      equip(worker);
      helpers.emplace_back(work, worker);
    }
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): those that did start take every chunk
  } catch (const std::bad_alloc&) {     // NOLINT(bugprone-empty-catch): likewise
  } catch (...) {
    order.fail(0);
  }
  work(0);
  for (std::thread& helper : helpers) helper.join();
  order.rethrow();
}

}  // namespace qgauss::detail
