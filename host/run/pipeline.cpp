#include "host/run/pipeline.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace qgauss::detail {
namespace {

constexpr u64 streams_a_device = 3;
// Large enough to hide a launch, or the waking of the next writer.
constexpr u64 device_chunk_bytes = u64{8} << 20;
constexpr u64 host_chunk_bytes = u64{2} << 20;
constexpr u64 text_chunk_bytes = u64{512} << 10;
constexpr u64 buffer_budget = u64{128} << 20;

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

}  // namespace

void pipeline::run(row_range rows, const std::function<void(const chunk&)>& consume) const {
  if (rows.count == 0) return;
  const bool on_gpu = !where.devices.empty();
  const u64 block = block_rows(source), threads = static_cast<u64>(where.threads);
  const u64 wanted_bytes = !is_binary(format) ? text_chunk_bytes : on_gpu ? device_chunk_bytes : host_chunk_bytes;
  const u64 chunk_rows = block * std::max<u64>(1, wanted_bytes / (block * source.row_bytes()));
  const u64 skipped = rows.first % chunk_rows;
  const u64 chunks = (rows.first + (rows.count - 1)) / chunk_rows - rows.first / chunk_rows + 1;

  const u64 bytes_a_worker = chunk_rows * (source.row_bytes() + (is_binary(format) ? 0 : 25 * source.width()));
  // No more workers than cores, or the one whose turn it is would wait for a core.
  const u64 host_workers = std::clamp<u64>(buffer_budget / bytes_a_worker, 1, std::max<u64>(threads, 2));
  const u64 device_workers = std::max(streams_a_device * where.devices.size(), is_binary(format) ? 0 : host_workers);
  const u64 workers = source.is_sequential() ? 1 : std::min(chunks, on_gpu ? device_workers : host_workers);
  turnstile order(chunks, on_gpu ? workers : threads);

  const auto work = [&](u64 worker) {
    std::optional<generator> maker;
    std::string scratch;
    u64 index = 0;
    try {
      while (order.take(index)) {
        if (!maker)
          maker.emplace(source, starts, on_gpu ? where.devices[worker % where.devices.size()] : on_cpu,
                        workers == 1 ? where.threads : 1);
        const u64 begin = index == 0 ? 0 : index * chunk_rows - skipped;
        const row_range part{rows.first + begin,
                             std::min(rows.count - begin, index == 0 ? chunk_rows - skipped : chunk_rows)};
        const void* const values = maker->produce(part);
        const chunk made{part, encode(source, format, values, part.count, scratch),
                         wants_checksum ? checksum(source, part, values) : 0};
        if (!order.wait_for_turn(index)) return;
        consume(made);
        order.pass();
      }
    } catch (...) {
      order.fail(index);
    }
  };

  std::vector<std::thread> helpers;
  try {
    for (u64 worker = 1; worker < workers; ++worker) helpers.emplace_back(work, worker);
  } catch (...) {
    order.fail(0);
  }
  work(0);
  for (std::thread& helper : helpers) helper.join();
  order.rethrow();
}

}  // namespace qgauss::detail
