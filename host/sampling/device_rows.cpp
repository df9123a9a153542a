#include "host/sampling/device_rows.hpp"

#include <array>
#include <list>
#include <map>
#include <mutex>

#include "host/sampling/per_row.hpp"

namespace qgauss {
namespace detail {

struct check_access {
  static cuda::row_fault* fault_of(const deferred_check& check) {
    return static_cast<cuda::row_fault*>(check.fault_.get());
  }
};

namespace {

constexpr std::array law_arrays{&row_parameters::q, &row_parameters::loc, &row_parameters::scale};
constexpr std::array array_names{"q", "loc", "scale"};
// Arrays in host memory go to the device this many rows at a time.
constexpr u64 staged_rows = u64{1} << 20;

// What one waiting call needs on the device.
struct workspace {
  deferred_check check;
  std::array<std::shared_ptr<void>, law_arrays.size()> staged;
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

  // Once the stream is done with it. After a failure that is not known, and it is freed.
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

  u64 context_ = cuda::context_number();
  std::list<workspace> held_;
};

void run_and_wait(cuda::row_check check, u64 count, cuda::stream_handle stream,
                  const std::function<void(const device_rows&)>& work) {
  if (cuda::is_capturing(stream))
    throw std::invalid_argument("stream must not be capturing, since this call waits for a check; defer the check");
  workspace_loan space;
  cuda::row_fault* const fault = check_access::fault_of(space->check);
  const cuda::row_check whole = check;
  std::array<double*, law_arrays.size()> staged{};
  u64 most = count;
  for (std::size_t i = 0; i < law_arrays.size(); ++i) {
    const double* const values = whole.laws.each.*law_arrays.at(i);
    if (values == nullptr || cuda::is_reachable(values)) continue;
    if (!space->staged.at(i)) space->staged.at(i) = cuda::allocate_lasting(staged_rows * sizeof(double));
    staged.at(i) = static_cast<double*>(space->staged.at(i).get());
    most = staged_rows;
  }
  const auto move_to = [&](u64 first) {
    const u64 rows = std::min(most, count - first);
    for (std::size_t i = 0; i < law_arrays.size(); ++i) {
      const double* const values = whole.laws.each.*law_arrays.at(i);
      if (staged.at(i) != nullptr) cuda::copy(staged.at(i), values + first, rows * sizeof(double), stream);
      if (values != nullptr)
        check.laws.each.*law_arrays.at(i) = staged.at(i) != nullptr ? staged.at(i) : values + first;
    }
    if (whole.chances != nullptr) check.chances = whole.chances + first;
  };
  // No row is written before all are checked, so what does not fit the device at once is sent twice.
  for (u64 first = 0; first < count; first += most) {
    move_to(first);
    cuda::check_rows(check, first, std::min(most, count - first), fault, stream);
  }
  for (u64 first = 0; first < count; first += most) {
    if (count > most) move_to(first);
    work({first, std::min(most, count - first), check.laws.each, &fault->is_recorded});
  }
  space->check.wait(stream);
  space.give_back();
}

}  // namespace

void run_checked(const cuda::row_check& check, u64 count, cuda::stream_handle stream, deferred_check* later,
                 const std::function<void(const device_rows&)>& work) {
  if (!varies(check.laws.each) && check.chances == nullptr) return work({0, count, {}, nullptr});
  if (later == nullptr) return run_and_wait(check, count, stream, work);
  cuda::row_fault* const fault = check_access::fault_of(*later);
  cuda::check_reachable(fault, "the deferred check");
  for (std::size_t i = 0; i < law_arrays.size(); ++i) {
    if (const double* const values = check.laws.each.*law_arrays.at(i))
      cuda::check_reachable(values, array_names.at(i));
  }
  cuda::check_rows(check, 0, count, fault, stream);
  work({0, count, check.laws.each, &fault->is_recorded});
}

}  // namespace detail

deferred_check::deferred_check() {
  const detail::cuda::row_fault none{};
  fault_ = detail::cuda::upload_lasting(&none, sizeof none);
}

void deferred_check::wait(CUstream_st* stream) {
  using namespace detail;
  cuda::refuse_capture(stream);
  cuda::row_fault found{};
  cuda::copy(&found, fault_.get(), sizeof found, stream);
  cuda::wait(stream);
  if (found.is_recorded == 0) return;
  cuda::zero(fault_.get(), sizeof found, stream);
  cuda::wait(stream);
  const u64 index = ~found.inverted_index;
  if (found.is_for_floats) refuse_row<float>(found.law, found.dim, index);
  if (!has_rows<double>(found.law, found.dim)) refuse_row<double>(found.law, found.dim, index);
  refuse_chance(found.chance, index);
}

}  // namespace qgauss
