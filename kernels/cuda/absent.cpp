// The CUDA back end of a build without nvcc: no devices, and an error from anything that needs one.
#include "kernels/common/sample_store.hpp"
#include "kernels/cuda/fill.hpp"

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
int current_device() { absent(); }
std::size_t free_memory() { absent(); }
std::shared_ptr<void> try_allocate(std::size_t) { absent(); }
std::shared_ptr<void> allocate(std::size_t) { absent(); }
std::shared_ptr<void> allocate_pinned(std::size_t) { absent(); }
std::shared_ptr<CUstream_st> make_stream() { absent(); }
void check_reachable(const void*, const char*) { absent(); }
void copy(void*, const void*, std::size_t, stream_handle) { absent(); }
void zero(void*, std::size_t, stream_handle) { absent(); }
void wait(stream_handle) { absent(); }
double seconds_of(const std::function<void()>&, stream_handle) { absent(); }
void fill(const stream_stretch&, u64, stream_handle) { absent(); }
template <class T> void fill(const plan<T>&, row_range, T*, stream_handle, launch_shape) { absent(); }
template <class T> void fill(const plan<T>&, orbit_set<const state>, row_range, T*, stream_handle) { absent(); }
template <class T> void fill(const plan<T>&, orbit_set<paper_point>, row_range, T*, stream_handle) { absent(); }
template <class T> std::unique_ptr<sample_store<T>> make_store(u64, stream_handle) { absent(); }
// NOLINTEND(readability-named-parameter)

template std::unique_ptr<sample_store<float>> make_store(u64, stream_handle);
template std::unique_ptr<sample_store<double>> make_store(u64, stream_handle);
template void fill(const plan<float>&, row_range, float*, stream_handle, launch_shape);
template void fill(const plan<double>&, row_range, double*, stream_handle, launch_shape);
template void fill(const plan<float>&, orbit_set<const state>, row_range, float*, stream_handle);
template void fill(const plan<double>&, orbit_set<const state>, row_range, double*, stream_handle);
template void fill(const plan<float>&, orbit_set<paper_point>, row_range, float*, stream_handle);
template void fill(const plan<double>&, orbit_set<paper_point>, row_range, double*, stream_handle);

}  // namespace qgauss::detail::cuda
