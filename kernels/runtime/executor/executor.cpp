#include "kernels/runtime/executor/executor.hpp"

#include <chrono>

#include "kernels/cpu/fill.hpp"
#include "kernels/runtime/executor/device_arrays.hpp"
#include "kernels/runtime/host_memory.hpp"
#include "kernels/runtime/parallel.hpp"
#include "kernels/statistics/cpu/bin_counter.hpp"
#include "kernels/statistics/cpu/sort_buffer.hpp"
#include "kernels/statistics/cuda/bin_counter.hpp"
#include "kernels/statistics/cuda/sort_buffer.hpp"

namespace qgauss::detail {

executor executor::cpu(int threads, const instruction_set* isa) {
  check_threads(threads);
  executor on(false, threads);
  on.isa_ = isa;
  return on;
}

executor executor::cuda_device(int index, int threads) {
  executor on(true, threads);
  on.device_ = index;
  return on;
}

executor executor::cuda_stream(cuda::stream_handle stream, cuda::fault_record* deferred) {
  executor on(true, 0);
  on.stream_ = {std::shared_ptr<void>(), stream};
  on.deferred_ = deferred;
  return on;
}

executor executor::with_new_stream() const {
  executor changed = *this;
  if (enter_gpu()) changed.stream_ = cuda::make_stream();
  return changed;
}

executor executor::with_threads(int threads) const {
  executor changed = *this;
  changed.threads_ = threads;
  return changed;
}

executor executor::with_launch_options(cuda::launch_options options) const {
  executor changed = *this;
  changed.options_ = options;
  return changed;
}

executor executor::with_counter(cuda::device_counter& counter) const {
  executor changed = *this;
  changed.counter_ = &counter;
  return changed;
}

bool executor::enter_gpu() const {
  if (device_) cuda::use_device(*device_);
  return is_gpu_;
}

std::string executor::name() const { return is_gpu_ ? "cuda" : "cpu (" + isa().name + ")"; }

work_sizes executor::sizes() const {
  // A GPU's work is large enough to hide a launch, and three streams overlap making, copying and writing.
  if (is_gpu_) return {u64{8} << 20, u64{1} << 25, 3};
  // A CPU's chunk hides the waking of the next writer, and each thread counts its values while they are in cache.
  return {u64{2} << 20, (u64{1} << 17) * static_cast<u64>(threads_ > 0 ? threads_ : available_threads()), 0};
}

std::size_t executor::free_memory() const { return enter_gpu() ? cuda::free_memory() : SIZE_MAX; }

std::shared_ptr<void> executor::allocate(std::size_t bytes) const {
  return enter_gpu() ? cuda::allocate(bytes) : cpu::allocate(bytes);
}

std::shared_ptr<void> executor::upload(const void* host_data, std::size_t bytes) const {
  std::shared_ptr<void> memory = allocate(bytes);
  copy(memory.get(), host_data, bytes);
  wait();
  return memory;
}

std::shared_ptr<const void> executor::share(std::shared_ptr<const void> host_data, std::size_t bytes) const {
  if (enter_gpu()) return cuda::upload_lasting(host_data.get(), bytes);
  return host_data;
}

u64 executor::memory_space() const { return enter_gpu() ? cuda::context_number() : 0; }

void executor::check_reachable(const void* pointer, const char* name) const {
  if (enter_gpu()) cuda::check_reachable(pointer, name);
}

bool executor::is_capturing() const { return enter_gpu() && cuda::is_capturing(stream_.get()); }

void executor::copy(void* to, const void* from, std::size_t bytes) const {
  if (enter_gpu()) return cuda::copy(to, from, bytes, stream_.get());
  std::memcpy(to, from, bytes);
}

void executor::zero(void* to, std::size_t bytes) const {
  if (enter_gpu()) return cuda::zero(to, bytes, stream_.get());
  parallel_slices(bytes, u64{1} << 22, threads_,
                  [to](u64 begin, u64 end) { std::memset(static_cast<char*>(to) + begin, 0, end - begin); });
}

void executor::wait() const {
  if (enter_gpu()) cuda::wait(stream_.get());
}

double executor::seconds_of(const std::function<void()>& submit) const {
  if (enter_gpu()) return cuda::seconds_of(submit, stream_.get());
  const auto start = std::chrono::steady_clock::now();
  submit();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <class T> std::optional<array_fault> executor::run(const row_plan<T>& plan, row_target<T> to) const {
  const array_check check{plan.shared_law, to.arrays, plan.dim, is_same<T, float>};
  if (enter_gpu()) {
    return cuda::run_checked(check, to.rows.count, stream_.get(), deferred_, [&](const cuda::checked_part& part) {
      row_target<T> rows = to.slice(part.first, part.count, plan.dim * plan.vectors_a_row);
      rows.arrays = part.arrays;
      cuda::launch_options options = options_;
      options.veto = part.veto;
      const auto fill = [&](cuda::launch_options chosen) {
        cuda::fill<T>(plan.kind, {rows, plan.geometry ? &*plan.geometry : nullptr, stream_.get(), chosen});
      };
      if (counter_ == nullptr) return fill(options);
      counter_->claim(part.count, options, stream_.get(), fill);
    });
  }
  cpu::law_bounds bounds{plan.shared_law, plan.shared_law};
  std::vector<double> overwritten;
  if (check.has_arrays()) {
    if (const auto fault = cpu::find_fault(check, to.rows.count, threads_, isa(), bounds)) return fault;
    // The output may be one of the arrays. A GPU's thread reads a row's law before it writes, but SIMD kernels go back.
    for (const law_member& member : law_members) {
      const double*& array = to.arrays.*member.array;
      if (array != static_cast<const void*>(to.out)) continue;
      if (overwritten.empty()) overwritten.assign(array, array + to.rows.count);
      array = overwritten.data();
    }
  }
  cpu::fill(plan.kind, to, bounds, threads_, isa());
  if (plan.geometry) cpu::mix(*plan.geometry, to.out, to.rows.count * plan.vectors_a_row, threads_, isa());
  return std::nullopt;
}

std::optional<array_fault> executor::run(const law_job& job, u64 count) const {
  const parameters shared_law{job.shared.q, job.shared.loc, job.shared.scale};
  const array_check check{shared_law, job.arrays, 1, false, takes_chances(job.function) ? job.x : nullptr};
  if (enter_gpu()) {
    return cuda::run_checked(check, count, stream_.get(), deferred_, [&](const cuda::checked_part& part) {
      const law_job slice{job.function, job.shared, part.arrays, job.x + part.first, job.out + part.first};
      cuda::evaluate(elementwise_job::of(slice), part.count, stream_.get(), part.veto);
    });
  }
  cpu::law_bounds bounds;
  if (const auto fault = cpu::find_fault(check, count, threads_, isa(), bounds)) return fault;
  cpu::evaluate(job, count, threads_, isa());
  return std::nullopt;
}

void executor::run(const elementwise_job& job, u64 count) const {
  if (enter_gpu()) return cuda::evaluate(job, count, stream_.get(), nullptr);
  cpu::evaluate(job, count, threads_, isa());
}

std::vector<lyapunov_sums> executor::run(lyapunov_job job, u64 streams) const {
  if (enter_gpu()) {
    const cuda::device_array<lyapunov_sums> sums(streams);
    job.out = sums.get();
    cuda::follow_orbits(job, streams, stream_.get());
    return sums.to_host(stream_.get());
  }
  std::vector<lyapunov_sums> sums(streams);
  job.out = sums.data();
  parallel_for(streams, threads_, [&](u64 stream) { with_best_fma([&] { job(stream); }); });
  return sums;
}

template <class T> std::unique_ptr<sort_buffer<T>> executor::make_sort_buffer(u64 capacity) const {
  return enter_gpu() ? cuda::make_sort_buffer<T>(capacity, stream_.get())
                     : cpu::make_sort_buffer<T>(capacity, threads_);
}

template <class T> std::unique_ptr<bin_counter<T>> executor::make_bin_counter(const bin_index<T>& index) const {
  return enter_gpu() ? cuda::make_bin_counter(index, stream_.get()) : cpu::make_bin_counter(index, threads_);
}

template std::optional<array_fault> executor::run(const row_plan<float>&, row_target<float>) const;
template std::optional<array_fault> executor::run(const row_plan<double>&, row_target<double>) const;
template std::unique_ptr<sort_buffer<float>> executor::make_sort_buffer(u64) const;
template std::unique_ptr<sort_buffer<double>> executor::make_sort_buffer(u64) const;
template std::unique_ptr<bin_counter<float>> executor::make_bin_counter(const bin_index<float>&) const;
template std::unique_ptr<bin_counter<double>> executor::make_bin_counter(const bin_index<double>&) const;

}  // namespace qgauss::detail
