// The CUDA back end of a build without nvcc: no devices, and an error from anything that needs one.
#include "kernels/cuda/fill.hpp"
#include "kernels/statistics/cuda/bin_counter.hpp"
#include "kernels/statistics/cuda/sort_buffer.hpp"

namespace qgauss::detail::cuda {
namespace {

constexpr const char* reason = "this qgauss was built without CUDA";

[[noreturn]] void absent() { throw error(reason); }

}  // namespace

const survey& find_devices() {
  static const survey none{{}, reason};
  return none;
}

// NOLINTBEGIN(readability-named-parameter)
void use_device(int) { absent(); }
void try_device(int) { absent(); }
void with_device(int, const std::function<void()>&) { absent(); }
int device_holding(const void*) { absent(); }
bool is_capturing(stream_handle) { absent(); }
// NOLINTNEXTLINE(readability-convert-member-functions-to-static)
void capture_order::enqueue(stream_handle, const std::function<void()>&) { absent(); }
std::function<void()> captured(const std::function<void()>&, stream_handle) { absent(); }
int current_device() { absent(); }
std::uint64_t context_number() { absent(); }
std::shared_ptr<void> allocate_lasting(std::size_t) { absent(); }
std::size_t free_memory() { absent(); }
std::shared_ptr<void> try_allocate(std::size_t) { absent(); }
std::shared_ptr<void> allocate(std::size_t) { absent(); }
std::shared_ptr<void> allocate_pinned(std::size_t) { absent(); }
std::shared_ptr<CUstream_st> make_stream() { absent(); }
bool is_reachable(const void*) { absent(); }
void copy(void*, const void*, std::size_t, stream_handle) { absent(); }
void zero(void*, std::size_t, stream_handle) { absent(); }
void wait(stream_handle) { absent(); }
double seconds_of(const std::function<void()>&, stream_handle) { absent(); }
void check_arrays(const array_check&, u64, u64, fault_record*, stream_handle) { absent(); }
void claim_rows(row_counter*, u64, const u32*, stream_handle) { absent(); }
void set_counter(row_counter*, row_position, stream_handle) { absent(); }
void evaluate(const elementwise_job&, u64, stream_handle, const u32*) { absent(); }
void follow_orbits(const lyapunov_job&, u64, stream_handle) { absent(); }
template <class T> void fill(const row_kind<T>&, const fill_call<T>&) { absent(); }
template <class T> std::unique_ptr<sort_buffer<T>> make_sort_buffer(u64, stream_handle) { absent(); }
template <class T> std::unique_ptr<bin_counter<T>> make_bin_counter(const bin_index<T>&, stream_handle) { absent(); }
// NOLINTEND(readability-named-parameter)

template std::unique_ptr<sort_buffer<float>> make_sort_buffer(u64, stream_handle);
template std::unique_ptr<sort_buffer<double>> make_sort_buffer(u64, stream_handle);
template std::unique_ptr<bin_counter<float>> make_bin_counter(const bin_index<float>&, stream_handle);
template std::unique_ptr<bin_counter<double>> make_bin_counter(const bin_index<double>&, stream_handle);
template void fill(const row_kind<float>&, const fill_call<float>&);
template void fill(const row_kind<double>&, const fill_call<double>&);

}  // namespace qgauss::detail::cuda
