// Fills whole arrays with samples, on CPU threads or a CUDA GPU. Link `qgauss::qgauss`.
//
// Every function here is safe to call from several threads, and ignores the caller's compiler flags and floating-point
// mode. An output may be the same array as an argument, but may not overlap one in any other way.
//
// **Errors**
//
// - A bad argument throws `argument_error`. A bad element of an array is reported with its index, before anything is
//   written.
// - A CUDA failure throws `std::runtime_error`, which names the call and the device.
//
// **Threads**
//
// - With `threads` = 0, a call uses as many as OpenMP's limit allows at that moment. `OMP_NUM_THREADS`,
//   `omp_set_num_threads` and threadpoolctl set that limit.
// - It also keeps within the calling thread's affinity, and within the CPU quota of a container or a batch job (cgroup
//   v1 or v2).
// - Inside your own OpenMP region it uses one thread, unless nesting is on.
// - The caller does the work, and other threads help if a core is free. So the default costs next to nothing on a busy
//   machine, and a call still runs if no thread can be started.
// - Idle threads end after a second, and a forked child starts its own.
//
// **On a GPU**
//
// - Device memory means that of `cudaMalloc`, or managed or pinned memory. Plain host memory is refused, even where the
//   GPU could page it in. So is pinned memory that has another address on the GPU, as that of `cudaHostRegister` has
//   under WSL2.
// - A call that draws or evaluates allocates memory only at its first use in a CUDA context. That first call also waits
//   for the upload of a ziggurat's table or a large matrix. A context keeps its last 16 tables, and vectors use two.
// - Long work is cut into launches of an estimated 0.1 s at most, for the sake of a display's watchdog.
//
// **In a CUDA graph**
//
// - A call that does not wait may be captured. Its `device_offset`, `deferred_check`, `vector_geometry`, arrays and
//   output must outlive the graph. The `sequence` need not, and a captured ziggurat's table is kept for good.
// - A call on a stream of your own does not disturb another thread's capture. But CUDA forbids any use of the default
//   stream while a blocking stream is being captured. So pass a stream, or capture one that was made with
//   `cudaStreamNonBlocking`.
#pragma once

#include <qgauss/export.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <qgauss/engine.hpp>
#include <qgauss/law.hpp>
#include <qgauss/operand.hpp>
#include <string>
#include <vector>

namespace qgauss {

namespace detail {
struct device_access;
struct geometry_data;
struct rows_ahead;
}  // namespace detail

// Where vectors lie, and how they are stretched and turned: an isotropic vector x becomes `loc + L x`. Point a
// sequence's `geometry` at one. Copies share their data.
//
// `loc` has n entries, or is null for 0. A matrix is n by n, [symmetric and positive
// semidefinite](docs/parameters.md#what-a-matrix-must-be), and n is at most 2,048.
class QGAUSS_API vector_geometry {
 public:
  // A width for each coordinate, which makes L diagonal.
  [[nodiscard]] static vector_geometry with_scales(unsigned n, const double* loc, const double* scales);
  // L times its transpose is the matrix.
  [[nodiscard]] static vector_geometry with_scale_matrix(unsigned n, const double* loc, const double* matrix);
  // The vectors have this mean and covariance. q must be below 5/3.
  [[nodiscard]] static vector_geometry with_covariance(unsigned n, const double* mean, const double* matrix);

  // L, as n by n numbers by rows. It is a lower triangle, and times its transpose it is the matrix that was given.
  [[nodiscard]] std::vector<double> factor() const;

 private:
  friend detail::geometry_data;
  vector_geometry() = default;
  std::shared_ptr<const detail::geometry_data> data_;
};

// What to draw. A sequence has 2^64 *rows*, and a row is one value or one vector. Row i depends only on these fields
// and on i, so it is the same on every CPU and GPU, however the work is split.
struct sequence {
  parameters law = {};                                      // The law of a value, or of each coordinate of a vector.
  std::uint64_t seed = 0;                                   // Any 64 bits.
  unsigned dim = 1;                                         // The values in a row, up to 2^20.
  double lower = -std::numeric_limits<double>::infinity();  // No single value is below this.
  double upper = std::numeric_limits<double>::infinity();   // No single value is above this.
  qgauss::maps maps = {};                                   // The chaotic maps.
  bool fast = false;                                        // Allows the `fast` policy, for floats on a GPU.
  method engine = method::exact;                            // The algorithm.
  // The vectors' centre and shape, if any. It has `dim` coordinates, and must outlive the work. The law's loc must then
  // be 0, and its scale multiplies L.
  const vector_geometry* geometry = nullptr;
  // No vector is nearer to its centre than this, [in units of the scale or the
  // matrix](docs/parameters.md#a-cut-radius).
  double min_radius = 0;
  // No vector is further from its centre than this.
  double max_radius = std::numeric_limits<double>::infinity();
};

// Writes that many rows to host memory, starting with row number `offset`. `out` needs room for `rows * from.dim`
// values.
QGAUSS_API void generate(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, int threads = 0);
QGAUSS_API void generate(const sequence& from, std::uint64_t offset, std::size_t rows, double* out, int threads = 0);

// As `generate`, into memory of the current device. It returns once the work is on the stream.
//
// **If this call is captured into a CUDA graph, every replay writes the same rows.** Pass a `device_offset` for new
// ones.
QGAUSS_API void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, float* out,
                                   CUstream_st* stream = nullptr);
QGAUSS_API void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, double* out,
                                   CUstream_st* stream = nullptr);

// As `generate`, where each row has its own q, loc or scale: row `offset + i` takes element i of each array. The
// sequence must not be truncated, and the ziggurat takes no array of q.
QGAUSS_API void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                 std::size_t rows, float* out, int threads = 0);
QGAUSS_API void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                 std::size_t rows, double* out, int threads = 0);

// Speeds up many small calls in host memory. While they ask for one sequence's rows in order, it makes rows ahead of
// them. It is for one thread at a time.
class QGAUSS_API read_ahead {
 public:
  // It starts with no rows in hand.
  read_ahead();
  ~read_ahead();

  // Gives what `generate_per_row` does.
  void generate(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows, float* out,
                int threads = 0);
  void generate(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows, double* out,
                int threads = 0);

 private:
  std::unique_ptr<detail::rows_ahead> held_;
};

// As `generate_per_row`, into memory of the current device. Arrays that are in host memory are copied there. The call
// waits once, to report a bad element.
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, float* out, CUstream_st* stream = nullptr);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, double* out, CUstream_st* stream = nullptr);

// Lets calls on one stream go on without waiting for the check of their arrays. From the first bad element until `wait`
// has reported it, calls that were given this write nothing. It must outlive the work, and copies share their record.
class QGAUSS_API deferred_check {
 public:
  // It is for the device that is current now.
  deferred_check();

  // Waits for the stream, and throws `std::invalid_argument` for the first bad element since it was last called.
  void wait(CUstream_st* stream = nullptr);

 private:
  friend detail::device_access;
  std::shared_ptr<void> fault_;
};

// With a `deferred_check`, the call neither waits nor allocates, and may be captured. The arrays are in device memory.
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, float* out, CUstream_st* stream, deferred_check& later);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, double* out, CUstream_st* stream, deferred_check& later);

// The number of a sequence's next row, kept on a GPU. Each call that is given it takes the next rows and moves it on,
// all on the stream. So each replay of a captured call writes new rows.
//
// It must outlive the work and any graph, and copies share one offset. Calls that share an offset must not run at the
// same time. Within one capture qgauss keeps them in order, even on forked streams, but between graphs and streams that
// is up to you. A call that would go past row 2^64 - 1 writes nothing.
class QGAUSS_API device_offset {
 public:
  // It is for the device that is current now.
  explicit device_offset(std::uint64_t first = 0);

  // Waits for the stream, and reads the offset. Throws `std::invalid_argument` once the last row has been made, or a
  // call has gone past it.
  [[nodiscard]] std::uint64_t get(CUstream_st* stream = nullptr) const;
  // Moves the offset. This is only put on the stream, and may be captured.
  void set(std::uint64_t row, CUstream_st* stream = nullptr);

 private:
  friend detail::device_access;
  std::shared_ptr<void> counter_;
};

// Writes the next rows, and moves the offset past them. It never waits, and may be captured.
QGAUSS_API void generate_on_device(const sequence& from, device_offset& next, std::size_t rows, float* out,
                                   CUstream_st* stream = nullptr);
QGAUSS_API void generate_on_device(const sequence& from, device_offset& next, std::size_t rows, double* out,
                                   CUstream_st* stream = nullptr);
// Writes the next rows, each with its own law, and moves the offset past them. The arrays are in device memory. It
// never waits, and may be captured.
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, device_offset& next,
                                           std::size_t rows, float* out, CUstream_st* stream, deferred_check& later);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, device_offset& next,
                                           std::size_t rows, double* out, CUstream_st* stream, deferred_check& later);

// Follows one orbit from each of `count` states in device memory, in place of the seed's streams. A row holds a value
// from every orbit.
QGAUSS_API void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count,
                                          std::uint64_t offset, std::size_t rows, float* out,
                                          CUstream_st* stream = nullptr);
QGAUSS_API void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count,
                                          std::uint64_t offset, std::size_t rows, double* out,
                                          CUstream_st* stream = nullptr);

// The engine's state at the point (v0, z0), which is the paper's kind of seed. v0 is between 0 and 1, and z0 between 0
// and the edge of the standard law's support.
[[nodiscard]] QGAUSS_API state state_at(double q, double v0, double z0);

// The chance that one value is beyond the range of T, and so comes out as +-inf. T is float or double. With a geometry
// or a cut radius, it is an estimate.
template <class T> [[nodiscard]] QGAUSS_API double overflow_probability(const sequence& of);

// A warning in words, if rounding to T leaves so few distinct values that many samples will be equal. Otherwise it is
// empty.
template <class T> [[nodiscard]] QGAUSS_API std::string rounding_warning(const sequence& of);

// Evaluates one of the law's functions at n values in host memory. `each` may give every value its own q, loc or scale.
// `out` may be `x`.
QGAUSS_API void evaluate(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                         const row_parameters& each = {}, int threads = 0);
// As `evaluate`, with `x` and `out` in memory of the current device. Arrays of parameters may be on the host. The call
// waits once, to report a bad argument.
QGAUSS_API void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n,
                                   double* out, const row_parameters& each = {}, CUstream_st* stream = nullptr);
// With a `deferred_check`, the call does not wait, and may be captured. Every array is in device memory.
QGAUSS_API void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n,
                                   double* out, const row_parameters& each, CUstream_st* stream, deferred_check& later);

// As `evaluate`, in one pass over floats or doubles with any stride, and with no check beforehand. An element whose
// arguments are bad gives NaN, and sets `*refused` to 1 unless that is null. A NaN x gives NaN too, but is not refused.
QGAUSS_API void evaluate_each(law_function function, const law_operands& given, std::size_t n, float* out, int* refused,
                              int threads = 0);
QGAUSS_API void evaluate_each(law_function function, const law_operands& given, std::size_t n, double* out,
                              int* refused, int threads = 0);
// As `evaluate_each`, with every pointer to memory of the current device. It neither waits nor allocates, and may be
// captured.
QGAUSS_API void evaluate_each_on_device(law_function function, const law_operands& given, std::size_t n, float* out,
                                        int* refused, CUstream_st* stream = nullptr);
QGAUSS_API void evaluate_each_on_device(law_function function, const law_operands& given, std::size_t n, double* out,
                                        int* refused, CUstream_st* stream = nullptr);

// Whether work on that stream goes into a CUDA graph. The default stream's never does.
[[nodiscard]] QGAUSS_API bool is_capturing(CUstream_st* stream);

// The number of CUDA devices: 0 without a GPU, a driver or CUDA support.
[[nodiscard]] QGAUSS_API int device_count();

// Calls `work` with that device current, and then makes the previous one current again. It makes no context on any
// other device. Unless `waits` is false, it also waits for the device's default stream.
QGAUSS_API void run_with_device(int device, const std::function<void()>& work);
QGAUSS_API void run_with_device(int device, const std::function<void()>& work, bool waits);

// Calls `work`. While the library computes for it on the CPU, `poll` is called on this thread about every 40 ms. If
// `poll` throws, that ends the library's call, whose output is then incomplete.
QGAUSS_API void run_with_poll(const std::function<void()>& poll, const std::function<void()>& work);

}  // namespace qgauss
