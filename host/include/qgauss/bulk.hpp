// Many samples at once, on CPU threads or a GPU. Link qgauss::qgauss. Safe to call from several threads.
// Bad arguments throw argument_error, which is a std::invalid_argument, and CUDA failures std::runtime_error.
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

// Where vectors lie, and how they are stretched and turned: an isotropic x becomes loc + L x. Copies share their data.
// `loc` has n entries, or is null for 0. A matrix is n by n, symmetric and positive semidefinite, with n at most 2,048.
class QGAUSS_API vector_geometry {
 public:
  // L is diagonal: a scale for each coordinate.
  [[nodiscard]] static vector_geometry with_scales(unsigned n, const double* loc, const double* scales);
  // L L' is the matrix.
  [[nodiscard]] static vector_geometry with_scale_matrix(unsigned n, const double* loc, const double* matrix);
  // The vectors have this covariance, which needs q below 5/3.
  [[nodiscard]] static vector_geometry with_covariance(unsigned n, const double* mean, const double* matrix);

  // L, as n by n numbers by rows. It is a lower triangle, and L L' is the matrix that was given.
  [[nodiscard]] std::vector<double> factor() const;

 private:
  friend detail::geometry_data;
  vector_geometry() = default;
  std::shared_ptr<const detail::geometry_data> data_;
};

// Row i of a sequence depends on these fields and i alone, and is the same on every back end.
struct sequence {
  parameters law = {};
  std::uint64_t seed = 0;
  unsigned dim = 1;                                         // values a row: 2 gives the pair (xi, eta)
  double lower = -std::numeric_limits<double>::infinity();  // truncation, for dim = 1
  double upper = std::numeric_limits<double>::infinity();
  qgauss::maps maps = {};
  bool fast = false;  // allows the `fast` policy, which applies to ordinary floats on a GPU
  method engine = method::exact;
  // If any, it has `dim` coordinates and outlives the work. The law's loc is then 0, and its scale multiplies L.
  const vector_geometry* geometry = nullptr;
  // Limits on a vector's distance from its centre, in units of the scale. With a geometry, that is the Mahalanobis
  // distance. They need one q for all rows, and `exact` and `ziggurat` then give the same rows.
  double min_radius = 0;
  double max_radius = std::numeric_limits<double>::infinity();
};

// Writes rows [offset, offset + rows) to host memory. `threads` = 0 takes all cores.
QGAUSS_API void generate(const sequence& from, std::uint64_t offset, std::size_t rows, float* out, int threads = 0);
QGAUSS_API void generate(const sequence& from, std::uint64_t offset, std::size_t rows, double* out, int threads = 0);

// As `generate`, into memory of the current device. Returns once the kernel is on the stream.
QGAUSS_API void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, float* out,
                                   CUstream_st* stream = nullptr);
QGAUSS_API void generate_on_device(const sequence& from, std::uint64_t offset, std::size_t rows, double* out,
                                   CUstream_st* stream = nullptr);

// Row offset + i has element i of each array in place of the law's own value. No row is written if one is bad.
QGAUSS_API void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                 std::size_t rows, float* out, int threads = 0);
QGAUSS_API void generate_per_row(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                 std::size_t rows, double* out, int threads = 0);

// For many small calls in host memory. While they ask for one sequence's rows in order, it makes rows ahead of them.
// For one thread at a time.
class QGAUSS_API read_ahead {
 public:
  read_ahead();
  ~read_ahead();

  // These give what generate_per_row does.
  void generate(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows, float* out,
                int threads = 0);
  void generate(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows, double* out,
                int threads = 0);

 private:
  std::unique_ptr<detail::rows_ahead> held_;
};

// As generate_per_row, into memory of the current device. Arrays that are in host memory are copied to it. The call
// waits once, for their check.
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, float* out, CUstream_st* stream = nullptr);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, double* out, CUstream_st* stream = nullptr);

// Lets calls on one stream go on without waiting for the check of their arrays. From a bad element on, calls that were
// given this write nothing, until `wait` has reported it. It is for the device that was current when it was made, and
// must outlive the work. Copies share their record.
class QGAUSS_API deferred_check {
 public:
  deferred_check();

  // Waits for the stream, and throws std::invalid_argument for the first bad element since it was last called.
  void wait(CUstream_st* stream = nullptr);

 private:
  friend detail::device_access;
  std::shared_ptr<void> fault_;
};

// With a deferred check, these neither wait nor allocate, and may be captured into a graph. The arrays are in device
// memory.
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, float* out, CUstream_st* stream, deferred_check& later);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, std::uint64_t offset,
                                           std::size_t rows, double* out, CUstream_st* stream, deferred_check& later);

// An offset in the memory of the device that was current when it was made. Each call that is given it takes the next
// rows and moves it on, all on the stream. So each replay of a captured call gives new rows, where a plain number would
// give the same ones. It must outlive the work and any graph, and its calls must not run at the same time. Copies share
// one offset.
class QGAUSS_API device_offset {
 public:
  explicit device_offset(std::uint64_t first = 0);

  // Waits for the stream. Throws std::invalid_argument once the last row, 2^64 - 1, is made or a call has gone past it.
  [[nodiscard]] std::uint64_t get(CUstream_st* stream = nullptr) const;
  // This is only put on the stream, and may be captured.
  void set(std::uint64_t row, CUstream_st* stream = nullptr);

 private:
  friend detail::device_access;
  std::shared_ptr<void> counter_;
};

QGAUSS_API void generate_on_device(const sequence& from, device_offset& next, std::size_t rows, float* out,
                                   CUstream_st* stream = nullptr);
QGAUSS_API void generate_on_device(const sequence& from, device_offset& next, std::size_t rows, double* out,
                                   CUstream_st* stream = nullptr);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, device_offset& next,
                                           std::size_t rows, float* out, CUstream_st* stream, deferred_check& later);
QGAUSS_API void generate_per_row_on_device(const sequence& from, const row_parameters& each, device_offset& next,
                                           std::size_t rows, double* out, CUstream_st* stream, deferred_check& later);

// One orbit from each of `count` starts in device memory, in place of the seed's streams. A row holds every orbit.
QGAUSS_API void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count,
                                          std::uint64_t offset, std::size_t rows, float* out,
                                          CUstream_st* stream = nullptr);
QGAUSS_API void generate_orbits_on_device(const sequence& from, const state* starts, std::size_t count,
                                          std::uint64_t offset, std::size_t rows, double* out,
                                          CUstream_st* stream = nullptr);

// The state at the paper's seed: v0 in (0, 1), and z0 between 0 and the standard support's edge.
[[nodiscard]] QGAUSS_API state state_at(double q, double v0, double z0);

// The chance that one value is beyond the range of T, and so comes out as +-inf. T is float or double. With a geometry
// or a cut radius, it is an estimate.
template <class T> [[nodiscard]] QGAUSS_API double overflow_probability(const sequence& of);

// If rounding to T leaves so few distinct values that many samples will be equal, says so and what to do. Else empty.
template <class T> [[nodiscard]] QGAUSS_API std::string rounding_warning(const sequence& of);

// That function of <qgauss/law.hpp> at each of n values in host memory. `out` may be `x`.
QGAUSS_API void evaluate(law_function function, const parameters& shared, const double* x, std::size_t n, double* out,
                         const row_parameters& each = {}, int threads = 0);
// As `evaluate`, in memory of the current device. Arrays of parameters may be on the host. Waits for the arguments'
// check.
QGAUSS_API void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n,
                                   double* out, const row_parameters& each = {}, CUstream_st* stream = nullptr);
// As above, without the wait, and with every array in device memory.
QGAUSS_API void evaluate_on_device(law_function function, const parameters& shared, const double* x, std::size_t n,
                                   double* out, const row_parameters& each, CUstream_st* stream, deferred_check& later);

// As `evaluate`, in one pass over operands of any type and with no check beforehand. An element whose arguments are bad
// gives NaN, and sets `*refused` to 1 unless that is null. A NaN x gives NaN too, but is not refused.
QGAUSS_API void evaluate_each(law_function function, const law_operands& given, std::size_t n, float* out, int* refused,
                              int threads = 0);
QGAUSS_API void evaluate_each(law_function function, const law_operands& given, std::size_t n, double* out,
                              int* refused, int threads = 0);
// The same, with every pointer to memory of the current device. It neither waits nor allocates, and may be captured.
QGAUSS_API void evaluate_each_on_device(law_function function, const law_operands& given, std::size_t n, float* out,
                                        int* refused, CUstream_st* stream = nullptr);
QGAUSS_API void evaluate_each_on_device(law_function function, const law_operands& given, std::size_t n, double* out,
                                        int* refused, CUstream_st* stream = nullptr);

// Whether work on that stream goes into a CUDA graph. The default stream's never does.
[[nodiscard]] QGAUSS_API bool is_capturing(CUstream_st* stream);

// The number of CUDA devices: 0 without a GPU, a driver or CUDA support.
[[nodiscard]] QGAUSS_API int device_count();

// Calls `work` with that device current, waits for its default stream, and makes the previous device current again.
QGAUSS_API void run_with_device(int device, const std::function<void()>& work);
QGAUSS_API void run_with_device(int device, const std::function<void()>& work, bool waits);

// Calls `work`. While the library computes for it on the CPU, `poll` is called on this thread about every 40 ms. What
// it throws ends the call in hand, whose output is then incomplete.
QGAUSS_API void run_with_poll(const std::function<void()>& poll, const std::function<void()>& work);

}  // namespace qgauss
