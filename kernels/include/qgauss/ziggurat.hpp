// The q-Gaussian from a table made for one law: Marsaglia and Tsang's ziggurat, in McFarland's variant.
#pragma once

#include <qgauss/detail/transform.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>
#include <qgauss/truncated.hpp>

#ifndef __CUDACC_RTC__
#include <memory>
#include <qgauss/detail/ziggurat_build.hpp>
#include <qgauss/detail/ziggurat_frame.hpp>
#include <string>
#include <type_traits>
#endif

namespace qgauss {
namespace detail {

// All that the rare draws need, in one block that can be copied to a device.
template <class T> struct ziggurat_data {
  ziggurat_table table;
  ziggurat_shape<T> form;  // its pointers are the host's
  bool has_table;
  shape<T> whole;  // the exact engine's constants, for a law with no table
  truncated_shape<T> cut;
};

// Out of line, so that a caller's loop stays small. Given the words as one value, g++ would pack them in every draw.
template <class T> QGAUSS_RARE T rare_sample(const ziggurat_data<T>* data, u64 radius, u64 angle) {
  return with_best_fma([data, h = words{radius, angle}] {
    if (!data->has_table) return data->form.kind == extent::truncated ? sample(data->cut, h) : sample(data->whole, h);
    ziggurat_shape<T> form = data->form;
    form.table = &data->table;
    return leftover_sample(form, h.radius);
  });
}

}  // namespace detail

template <class T> class ziggurat;
template <class T> class device_ziggurat;

// Room for the part of a table that every draw reads: 16 KiB.
struct ziggurat_widths {
  float values[detail::ziggurat_slots];
};

// Draws from a table that something else owns. Trivially copyable, so pass it to a kernel by value.
template <class T = double> class ziggurat_view {
 public:
  using result_type = T;

  // One sample, for one step of a qgauss engine. Also takes standard and Thrust engines, and cuRAND states.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE T operator()(Engine&& source) const {
    const detail::words h = detail::words_from(source);
    if (QGAUSS_UNLIKELY(detail::slot_of(h.radius) >= unclamped_slots_)) {
      if (QGAUSS_UNLIKELY(detail::slot_of(h.radius) >= form_.quick_slots))
        return detail::rare_sample(data_, h.radius, h.angle);
      return detail::rectangle_sample(form_, h.radius);
    }
    return detail::rectangle_sample<detail::extent::unbounded>(form_, h.radius);
  }

  [[nodiscard]] QGAUSS_HD T min() const noexcept { return form_.lowest; }
  [[nodiscard]] QGAUSS_HD T max() const noexcept { return form_.highest; }

#ifdef __CUDACC__
  // The same draws, from a copy in shared memory. Every thread of the block must call this.
  [[nodiscard]] __device__ ziggurat_view in_shared(ziggurat_widths& room) const {
    const unsigned threads = blockDim.x * blockDim.y * blockDim.z;
    const unsigned thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
    for (unsigned slot = thread; slot < detail::ziggurat_slots; slot += threads) room.values[slot] = form_.widths[slot];
    __syncthreads();
    ziggurat_view moved = *this;
    moved.form_.widths = room.values;
    return moved;
  }
#endif

 private:
  friend ziggurat<T>;
  friend device_ziggurat<T>;

  detail::rectangle_shape<T> form_{};
  // The quick slots, or none if a sample may need a clamp. So most laws' draws make one test, not three.
  detail::u32 unclamped_slots_ = 0;
  const detail::ziggurat_data<T>* data_ = nullptr;
};

#ifndef __CUDACC_RTC__
// For the host. Making one builds its table; copies share it, and any number of threads may draw at once.
template <class T = double> class ziggurat {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
  static_assert(sizeof(T) == 0, "-ffast-math would make a wrong table: compile this file without it");
#endif

 public:
  using result_type = T;

  // A template, so that ziggurat({1.5}, -1, 3) is the form with limits: braces would otherwise make a double.
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  explicit ziggurat(Number q, double loc = 0, double scale = 1)
      : ziggurat(parameters{static_cast<double>(q), loc, scale}) {}

  // The limits are on the sample itself, and either may be infinite.
  explicit ziggurat(const parameters& given, double lower = -detail::infinity(), double upper = detail::infinity()) {
    using namespace detail;
    // Some compilers reorder sums and define no macro to say so.
    const volatile double tiny = 0x1p-70;
    require(detail::log1p<double>(tiny) == tiny,
            "unsafe math flags would make a wrong table: compile this file without them");
    const auto data = std::make_shared<ziggurat_data<T>>();
    data->cut = make_truncated_shape<T>(given, lower, upper);
    data->whole = make_shape<T>(given.q, given.loc, given.scale);
    const ziggurat_frame frame = make_ziggurat_frame(given, lower, upper);
    data->has_table = frame.has_table;
    if (frame.has_table) build_ziggurat(frame.profile, data->table);
    data->form =
        make_ziggurat_shape(extent_of(given.q, !frame.profile.is_mirrored), frame.origin, frame.span, data->cut.lowest,
                            data->cut.highest, table_handle<density_profile>{&data->table, data->table.rectangles});
    view_.form_ = data->form;
    view_.unclamped_slots_ = needs_no_clamp(data->form) ? data->form.quick_slots : 0;
    view_.data_ = data.get();
    owned_ = data;
  }

  template <class Engine> [[nodiscard]] QGAUSS_HOST_INLINE T operator()(Engine&& source) const { return view_(source); }

  [[nodiscard]] T min() const noexcept { return view_.min(); }
  [[nodiscard]] T max() const noexcept { return view_.max(); }

 private:
  friend device_ziggurat<T>;

  ziggurat_view<T> view_;
  std::shared_ptr<const void> owned_;
};

#ifdef __CUDACC__
// The same table in the current device's memory. It must outlive the kernels that use its view.
template <class T = double> class device_ziggurat {
 public:
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  explicit device_ziggurat(Number q, double loc = 0, double scale = 1)
      : device_ziggurat(parameters{static_cast<double>(q), loc, scale}) {}

  explicit device_ziggurat(const parameters& given, double lower = -detail::infinity(),
                           double upper = detail::infinity()) {
    const ziggurat<T> built(given, lower, upper);
    detail::ziggurat_data<T>* data = nullptr;
    check(cudaMalloc(&data, sizeof *data), "cudaMalloc");
    // A release fails only after an earlier error, which its own call has reported.
    owned_.reset(data, [](void* old) { static_cast<void>(cudaFree(old)); });
    check(cudaMemcpy(data, built.view_.data_, sizeof *data, cudaMemcpyHostToDevice), "cudaMemcpy");
    // That copy may still be in flight, and a non-blocking stream would not wait for it.
    check(cudaStreamSynchronize(nullptr), "cudaStreamSynchronize");
    view_ = built.view_;
    view_.data_ = data;
    view_.form_.widths = reinterpret_cast<const float*>(data);
  }

  [[nodiscard]] ziggurat_view<T> view() const noexcept { return view_; }

 private:
  static void check(cudaError_t status, const char* call) {
    if (status != cudaSuccess) throw std::runtime_error(std::string(call) + " failed: " + cudaGetErrorString(status));
  }

  ziggurat_view<T> view_;
  std::shared_ptr<void> owned_;
};
#endif
#endif

}  // namespace qgauss
