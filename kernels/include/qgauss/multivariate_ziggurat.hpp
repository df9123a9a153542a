// q-Gaussian vectors from tables made for one law, whole or cut in radius.
#pragma once

#include <qgauss/detail/any_engine.hpp>
#include <qgauss/detail/normal_mixture.hpp>
#include <qgauss/detail/vector.hpp>
#include <qgauss/sample_vector.hpp>

#ifndef __CUDACC_RTC__
#include <memory>
#include <qgauss/detail/device_copy.hpp>
#include <qgauss/detail/mixture_frame.hpp>
#include <qgauss/detail/ziggurat_build.hpp>
#include <vector>
#endif

namespace qgauss {
namespace detail {
template <class T, unsigned N> class vector_tables;
}  // namespace detail

// Draws isotropic vectors from tables that a `device_multivariate_ziggurat` or a `multivariate_ziggurat` owns. It is
// trivially copyable, so pass it to a kernel by value.
template <class T, unsigned N> class multivariate_ziggurat_view {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");
  static_assert(N >= 2, "a vector from tables has at least two coordinates: draw single values from qgauss::ziggurat");

 public:
  using result_type = sample_vector<T, N>;

  // Draws one vector. It takes the engines that `distribution` does.
  //
  // With a qgauss engine it takes N steps of the radius orbit and one of the angle orbit, so `discard` cannot skip
  // whole vectors. The vectors are those that `generate` makes from that engine's stream. The exception is a law for
  // which the bulk ziggurat [falls back to `exact`](docs/method.md#its-vectors): there they are other vectors of the
  // same law.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE result_type operator()(Engine&& source) const {
    using namespace detail;
    return with_best_fma([&] {
      auto feed = single_words_from(source);
      const second_value<T> second = mixture_.second_of(feed.angle());
      result_type x = normal_vector(feed);
      const T squares = mixture_.needs_squares() ? sum_of_squares<T>(N, [&](u32 j) { return x[j]; }) : 0;
      const stretched_span<T> span = mixture_.stretched(span_, second, squares);
      if (is_unbounded_ && !mixture_.overflows(span.gain)) {
        for (unsigned j = 0; j < N; ++j) x[j] = fused(x[j], span.gain, span.loc);
      } else {
        for (unsigned j = 0; j < N; ++j) x[j] = mixture_.coordinate(x[j], span);
      }
      return x;
    });
  }

 private:
  friend detail::vector_tables<T, N>;

  template <class Feed> [[nodiscard]] QGAUSS_INLINE result_type normal_vector(Feed& feed) const {
    result_type z{};
#ifdef QGAUSS_ON_GPU
    // Each copy of the rare path's call costs registers. So a short vector is drawn by a loop that is not unrolled, and
    // that shifts the coordinates along, since an index would put them in local memory.
    QGAUSS_GPU_UNROLL(N <= 4 ? 1 : N)
    for (unsigned j = 0; j < N; ++j) {
      for (unsigned i = 1; i < N; ++i) z[i - 1] = z[i];
      z[N - 1] = mixture_.normal_of(feed.radius());
    }
#else
    QGAUSS_UNROLL(4)
    for (unsigned j = 0; j < N; ++j) z[j] = mixture_.normal_of(feed.radius());
#endif
    return z;
  }

  detail::normal_mixture<T> mixture_{};
  detail::vector_span<T> span_{};
  bool is_unbounded_ = true;  // so no coordinate needs a clamp
};

#ifndef __CUDACC_RTC__
namespace detail {

// A view, and the tables that it reads.
template <class T, unsigned N> class vector_tables {
 public:
  // What draws from the tables. It is good only while they live.
  [[nodiscard]] multivariate_ziggurat_view<T, N> view() const noexcept { return view_; }

 protected:
  // `move(table)` takes a shared pointer to a table on the host, and gives one to where the view will read it.
  template <class Move> vector_tables(const parameters& each, interval radii, const Move& move) {
    refuse_unsafe_math<T>();
    check_vector_law<T>(each, N);
    check_radii(N, radii);
    check_standard_radii<T>(each.q, radii);
    view_.mixture_ = make_normal_mixture<T>(each.q, N, radii, [&](auto profile) {
      const auto table = std::make_shared<basic_ziggurat_table<decltype(profile)>>();
      build_ziggurat(profile, *table);
      const auto moved = move(table);
      owned_.push_back(moved);
      return table_handle<decltype(profile)>{moved.get(), table->rectangles};
    });
    view_.span_ = vector_span_family<T>{curve_of(each.q)}.at(each.loc, each.scale);
    view_.is_unbounded_ = each.q >= 1;
  }

  multivariate_ziggurat_view<T, N> view_;

 private:
  std::vector<std::shared_ptr<const void>> owned_;
};

}  // namespace detail

// Draws vectors of 2 or more coordinates from tables, on the host. It is several times faster than `multivariate`, and
// can cut the radius. Copies share the tables, and any number of threads may draw at once.
template <class T, unsigned N> class multivariate_ziggurat : public detail::vector_tables<T, N> {
 public:
  using result_type = sample_vector<T, N>;

  // Builds the tables. Without limits, every coordinate has the law `each`. The limits are on the distance from loc, in
  // units of the scale.
  explicit multivariate_ziggurat(const parameters& each, double min_radius = 0, double max_radius = detail::infinity())
      : detail::vector_tables<T, N>(each, {min_radius, max_radius}, [](const auto& table) { return table; }) {}

  // Draws one vector, as `multivariate_ziggurat_view` does.
  template <class Engine> [[nodiscard]] QGAUSS_HOST_INLINE result_type operator()(Engine&& source) const {
    return this->view_(source);
  }
};

#ifdef QGAUSS_GPU_COMPILER
// The same tables in the current device's memory. Make it on the host, and pass its `view()` to a kernel, which it must
// outlive.
template <class T, unsigned N> class device_multivariate_ziggurat : public detail::vector_tables<T, N> {
 public:
  // The arguments are those of `multivariate_ziggurat`.
  explicit device_multivariate_ziggurat(const parameters& each, double min_radius = 0,
                                        double max_radius = detail::infinity())
      : detail::vector_tables<T, N>(each, {min_radius, max_radius},
                                    [](const auto& table) { return detail::copy_to_device(*table); }) {}
};
#endif
#endif

}  // namespace qgauss
