// Rows by the paper's transform: single values, pairs and vectors.
#pragma once

#include <qgauss/detail/fast.hpp>
#include <qgauss/detail/vector.hpp>
#include <type_traits>

#include "kernels/rows/law_sources.hpp"
#include "kernels/rows/word_sources.hpp"

namespace qgauss::detail {

// For a kind whose rows' length is known only at run time.
inline constexpr u32 any_dim = 0;

// A length that is known beforehand lets a loop find its rows without a multiplication.
template <u32 Dim> struct row_length {
  static constexpr u32 dim = Dim;
  explicit row_length(u32 /*coordinates*/) {}
};
template <> struct row_length<any_dim> {
  u32 dim;
  explicit row_length(u32 coordinates) : dim(coordinates) {}
};

// The transform takes one step for each pair of coordinates.
QGAUSS_INLINE u32 pairs_in(u32 dim) { return (dim + 1) / 2; }

// The laws of one q. Only rows of any_dim need the constants of a vector's later pairs.
template <class T, u32 Dim> struct exact_family {
  using constants = std::conditional_t<Dim == any_dim, vector_constants<T>, sample_constants<T>>;

  curve<double> of_q;
  sample_constants<T> of_curve;

  QGAUSS_INLINE explicit exact_family(double q) : of_q(curve_of(q)), of_curve(constants_of_curve<T>(of_q)) {}

  [[nodiscard]] QGAUSS_INLINE constants at(double loc, double scale) const {
    if constexpr (Dim == any_dim) {
      return vector_constants_with_loc_and_scale(of_curve, of_q, loc, scale);
    } else {
      return with_loc_and_scale(of_curve, of_q, loc, scale);
    }
  }
};

// Dim is 1, 2 or any_dim.
template <class T, u32 Dim, template <class> class Laws, class Words> struct exact_rows : row_length<Dim> {
  using row_length<Dim>::dim;

  Words source;
  Laws<exact_family<T, Dim>> laws;

  exact_rows(const Words& words_from, u32 coordinates, const parameters& law)
      : row_length<Dim>(coordinates), source(words_from), laws(law, exact_family<T, Dim>(law.q)) {}

  [[nodiscard]] u64 cost() const {
    constexpr bool has_one_law = is_same<decltype(laws), one_law<exact_family<T, Dim>>>;
    return (Dim == any_dim ? u64{2} * dim : Dim) + (has_one_law ? 0 : 1);
  }
  [[nodiscard]] QGAUSS_INLINE state start(u64 stream, u32 draw) const {
    return source.after(stream, u64{draw} * pairs_in(dim));
  }

  QGAUSS_INLINE void write(state& at, const row_parameters& arrays, u64 index, T* out) const {
    const auto& constants = laws.at(arrays, index);
    if constexpr (Dim == any_dim) {
      draw_vector(constants, dim, [&] { return source.next(at); }, [out](u32 j, T x) { out[j] = x; });
    } else {
      const words h = source.next(at);
      const T minus_log2_u = minus_log2_u_of<T>(h.radius);
      out[0] = sample_at(constants, minus_log2_u, cosine_of<T>(h.angle));
      if constexpr (Dim == 2) out[1] = sample_at(constants, minus_log2_u, sine_of<T>(h.angle));
    }
  }
};

// The commonest rows: single values or pairs of one law, from the default maps.
template <class T, u32 Dim> using plain_rows = exact_rows<T, Dim, one_law, default_streams>;

// Plain single floats under the `fast` policy. Only a GPU has the units that it needs, so a CPU makes precise rows.
struct fast_rows {
  plain_rows<float, 1> precise;
  fast_constants approximate;

  fast_rows(u64 seed, const parameters& law)
      : precise({seed}, 1, law), approximate(make_fast_constants(law.q, law.loc, law.scale)) {}
};

}  // namespace qgauss::detail
