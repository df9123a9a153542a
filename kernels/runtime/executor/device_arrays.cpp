#include "kernels/runtime/executor/device_arrays.hpp"

#include <array>
#include <list>
#include <map>
#include <mutex>

namespace qgauss::detail::cuda {
namespace {

// Arrays in host memory go to the device this many rows at a time.
constexpr u64 staged_rows = u64{1} << 20;

// What one waiting call needs on the device.
struct workspace {
  std::shared_ptr<void> record = make_fault_record();
  std::array<std::shared_ptr<void>, std::size(law_members)> staged;
};

// Lends an idle workspace of the current context, or else a new one.
class workspace_loan {
 public:
  workspace_loan() {
    std::unique_lock lock(idle().guard);
    std::list<workspace>& free = idle().by_context[context_];
    if (!free.empty()) held_.splice(held_.end(), free, free.begin());
    lock.unlock();
    if (held_.empty()) held_.emplace_back();
  }

  workspace* operator->() { return &held_.front(); }

  // Call this once the stream is done with the workspace. After a failure nobody knows when that is, so it is freed.
  void give_back() {
    const std::lock_guard lock(idle().guard);
    std::list<workspace>& free = idle().by_context[context_];
    free.splice(free.begin(), held_);
  }

 private:
  struct shelves {
    std::mutex guard;
    std::map<u64, std::list<workspace>> by_context;
  };

  // Never destroyed: at exit the CUDA runtime may be gone.
  static shelves& idle() {
    static auto& all = *new shelves;
    return all;
  }

  u64 context_ = context_number();
  std::list<workspace> held_;
};

std::optional<array_fault> run_and_wait(const array_check& whole, u64 count, stream_handle stream,
                                        const std::function<void(const checked_part&)>& work) {
  require(!is_capturing(stream), field{"stream"},
          " must not be capturing, since this call waits for a check; defer the check");
  workspace_loan space;
  auto* const record = static_cast<fault_record*>(space->record.get());
  std::array<double*, std::size(law_members)> staged{};
  u64 most = count;
  for (std::size_t i = 0; i < staged.size(); ++i) {
    const double* const values = whole.arrays.*law_members[i].array;
    if (values == nullptr || is_reachable(values)) continue;
    if (!space->staged.at(i)) space->staged.at(i) = allocate_lasting(staged_rows * sizeof(double));
    staged.at(i) = static_cast<double*>(space->staged.at(i).get());
    most = staged_rows;
  }
  array_check part = whole;
  const auto move_to = [&](u64 first) {
    part.arrays = arrays_from(whole.arrays, first);
    if (whole.chances != nullptr) part.chances = whole.chances + first;
    for (std::size_t i = 0; i < staged.size(); ++i) {
      if (staged.at(i) == nullptr) continue;
      const double*& values = part.arrays.*law_members[i].array;
      copy(staged.at(i), values, std::min(most, count - first) * sizeof(double), stream);
      values = staged.at(i);
    }
  };
  // No row is written before all are checked, so what does not fit the device at once is sent twice.
  for (u64 first = 0; first < count; first += most) {
    move_to(first);
    check_arrays(part, first, std::min(most, count - first), record, stream);
  }
  for (u64 first = 0; first < count; first += most) {
    if (count > most) move_to(first);
    work({first, std::min(most, count - first), part.arrays, &record->is_recorded});
  }
  const std::optional<array_fault> fault = take_fault(record, stream);
  space.give_back();
  return fault;
}

}  // namespace

std::optional<array_fault> run_checked(const array_check& check, u64 count, stream_handle stream,
                                       fault_record* deferred, const std::function<void(const checked_part&)>& work) {
  if (!check.has_arrays()) {
    work({0, count, {}, nullptr});
    return std::nullopt;
  }
  if (deferred == nullptr) return run_and_wait(check, count, stream, work);
  check_reachable(deferred, "the deferred check");
  for (const law_member& member : law_members) {
    if (const double* const values = check.arrays.*member.array) check_reachable(values, member.name);
  }
  check_arrays(check, 0, count, deferred, stream);
  work({0, count, check.arrays, &deferred->is_recorded});
  return std::nullopt;
}

std::shared_ptr<void> make_fault_record() {
  const fault_record empty{};
  return upload_lasting(&empty, sizeof empty);
}

std::optional<array_fault> take_fault(fault_record* record, stream_handle stream) {
  refuse_capture(stream);
  fault_record found{};
  copy(&found, record, sizeof found, stream);
  wait(stream);
  if (found.is_recorded == 0) return std::nullopt;
  zero(record, sizeof found, stream);
  wait(stream);
  return found.fault;
}

}  // namespace qgauss::detail::cuda
