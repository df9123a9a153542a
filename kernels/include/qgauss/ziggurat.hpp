// Single values from a table made for one law, by [the ziggurat method](docs/method.md#the-ziggurat-engine).
#pragma once

#include <qgauss/detail/transform.hpp>
#include <qgauss/detail/ziggurat_sample.hpp>
#include <qgauss/truncated.hpp>

#ifndef __CUDACC_RTC__
#include <memory>
#include <qgauss/detail/device_copy.hpp>
#include <qgauss/detail/ziggurat_build.hpp>
#include <qgauss/detail/ziggurat_frame.hpp>
#include <type_traits>
#endif

namespace qgauss {
namespace detail {

// All that the rare draws need, in one block that can be copied to a device.
template <class T> struct ziggurat_data {
  ziggurat_table table;
  ziggurat_constants<T> constants;  // its pointers are the host's
  bool has_table;
  sample_constants<T> whole;  // the exact engine's constants, for a law with no table
  truncated_constants<T> cut;
  tabled_law terms;
};

// The sample for a word outside the quick slots. The two words are separate arguments: as one struct, g++ would pack
// them in every draw.
template <class T> QGAUSS_HOST_CALL T rare_sample(const ziggurat_data<T>* data, u64 radius, u64 angle) {
  return with_best_fma([=] {
    if (data->has_table) return sample_at_distance(data->constants, ziggurat_distance(data->table, radius));
    if (data->constants.extent == law_extent::truncated) return sample(data->cut, data->terms, radius);
    return sample(data->whole, words{radius, angle});
  });
}

}  // namespace detail

template <class T> class ziggurat;
template <class T> class device_ziggurat;

// Room in shared memory for the part of a table that every draw reads, for `ziggurat_view::in_shared`. It takes 16 KiB.
struct ziggurat_widths {
  float values[detail::ziggurat_slots];  // Only qgauss reads and writes these.
};

// Draws from a table that a `device_ziggurat` owns. It is trivially copyable, so pass it to a kernel by value.
template <class T = double> class ziggurat_view {
 public:
  using result_type = T;

  // Draws one value, for one step. It takes the engines that `distribution` does.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE T operator()(Engine&& source) const {
    using namespace detail;
    const words h = words_from(source);
    const u32 slot = slot_of(h.radius);
    const bool is_displaced = has_lost_its_room();
    if (QGAUSS_UNLIKELY(slot >= unclamped_slots_ || is_displaced)) {
      if (QGAUSS_UNLIKELY(slot >= constants_.quick_slots)) return rare_sample(data_, h.radius, h.angle);
      return any_rectangle_sample(constants_, is_displaced ? data_->table.widths[slot] : constants_.widths[slot],
                                  h.radius);
    }
    return rectangle_sample<law_extent::unbounded>(constants_, constants_.widths[slot], top_of<T>(h.radius));
  }

  // `min` and `max` are the least and the greatest value that a draw can give.
  [[nodiscard]] QGAUSS_HD T min() const noexcept { return constants_.lowest; }
  [[nodiscard]] QGAUSS_HD T max() const noexcept { return constants_.highest; }

#ifdef QGAUSS_GPU_COMPILER
  // Copies the most used part of the table to shared memory, and returns a view that gives the same draws from there.
  // Every thread of the block must call it.
  //
  // A room holds one table. Once it is given a second, the views of the first go back to reading device memory.
  [[nodiscard]] __device__ ziggurat_view in_shared(ziggurat_widths& room) const {
    const unsigned threads = blockDim.x * blockDim.y * blockDim.z;
    const unsigned thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
    ziggurat_view moved = *this;
    moved.constants_.widths = room.values;
    // Tables are over 2^17 bytes long, so these bits of an address tell them apart.
    static_assert(sizeof *data_ > 1U << 17);
    moved.mark_ = static_cast<detail::u32>(reinterpret_cast<detail::u64>(data_) >> 17) | 1U << 31;
    __syncthreads();
    for (unsigned slot = thread; slot < mark_slot; slot += threads) room.values[slot] = data_->table.widths[slot];
    if (thread == 0) room.values[mark_slot] = detail::bit_cast<float>(moved.mark_);
    __syncthreads();
    return moved;
  }
#endif

 private:
  friend ziggurat<T>;
  friend device_ziggurat<T>;

  // The last slot never holds a rectangle. In shared memory it holds a mark that says whose table is there.
  static constexpr detail::u32 mark_slot = detail::ziggurat_slots - 1;

  [[nodiscard]] QGAUSS_INLINE bool has_lost_its_room() const {
#ifdef QGAUSS_ON_GPU
    return mark_ != 0 && detail::bit_cast<detail::u32>(constants_.widths[mark_slot]) != mark_;
#else
    return false;
#endif
  }

  detail::rectangle_constants<T> constants_{};
  // The number of quick slots, or 0 if a sample may need a clamp. With it, most laws' draws make one test and not
  // three.
  detail::u32 unclamped_slots_ = 0;
  detail::u32 mark_ = 0;  // 0 unless the widths are in a room
  const detail::ziggurat_data<T>* data_ = nullptr;
};

#ifndef __CUDACC_RTC__
// Draws values of one law from a table, on the host. It is several times faster than `distribution`. Making one builds
// the table, which takes 225 kB. Copies share it, and any number of threads may draw at once.
//
// Flags such as `-ffast-math` would spoil the table, and are refused.
template <class T = double> class ziggurat {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");

 public:
  using result_type = T;

  // The whole law. This is a template so that `ziggurat({1.5}, -1, 3)` means the constructor with limits.
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  explicit ziggurat(Number q, double loc = 0, double scale = 1)
      : ziggurat(parameters{static_cast<double>(q), loc, scale}) {}

  // The law between two limits. They are on the sample itself, and either may be infinite.
  explicit ziggurat(const parameters& values, double lower = -detail::infinity(), double upper = detail::infinity()) {
    using namespace detail;
    refuse_unsafe_math<T>();
    const auto data = std::make_shared<ziggurat_data<T>>();
    data->cut = make_truncated_constants<T>(values, lower, upper);
    data->terms = tabled_law(data->cut.in.law);
    data->whole = make_sample_constants<T>(values.q, values.loc, values.scale);
    const ziggurat_frame frame = make_ziggurat_frame(values, lower, upper);
    data->has_table = frame.has_table;
    if (frame.has_table) build_ziggurat(frame.profile, data->table);
    data->constants = make_ziggurat_constants(extent_of(values.q, !frame.profile.is_mirrored), frame.origin, frame.span,
                                              data->cut.lowest, data->cut.highest,
                                              table_handle<density_profile>{&data->table, data->table.rectangles});
    view_.constants_ = data->constants;
    view_.unclamped_slots_ = needs_no_clamp(data->constants) ? data->constants.quick_slots : 0;
    view_.data_ = data.get();
    owned_ = data;
  }

  // Draws one value, for one step. It takes the engines that `distribution` does.
  template <class Engine> [[nodiscard]] QGAUSS_HOST_INLINE T operator()(Engine&& source) const { return view_(source); }

  // `min` and `max` are the least and the greatest value that a draw can give.
  [[nodiscard]] T min() const noexcept { return view_.min(); }
  [[nodiscard]] T max() const noexcept { return view_.max(); }

 private:
  friend device_ziggurat<T>;

  ziggurat_view<T> view_;
  std::shared_ptr<const void> owned_;
};

#ifdef QGAUSS_GPU_COMPILER
// The same table in the current device's memory. Make it on the host, and pass its `view()` to a kernel, which it must
// outlive.
template <class T = double> class device_ziggurat {
 public:
  // The arguments are those of `ziggurat`.
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  explicit device_ziggurat(Number q, double loc = 0, double scale = 1)
      : device_ziggurat(parameters{static_cast<double>(q), loc, scale}) {}

  explicit device_ziggurat(const parameters& values, double lower = -detail::infinity(),
                           double upper = detail::infinity()) {
    const ziggurat<T> built(values, lower, upper);
    owned_ = detail::copy_to_device(*built.view_.data_);
    view_ = built.view_;
    view_.data_ = owned_.get();
    view_.constants_.widths = reinterpret_cast<const float*>(owned_.get());
  }

  // What a kernel draws from.
  [[nodiscard]] ziggurat_view<T> view() const noexcept { return view_; }

 private:
  ziggurat_view<T> view_;
  std::shared_ptr<const detail::ziggurat_data<T>> owned_;
};
#endif
#endif

}  // namespace qgauss
