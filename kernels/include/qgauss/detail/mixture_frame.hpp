// Chooses the tables and constants of a normal_mixture. For the host.
#pragma once

#include <qgauss/detail/normal_mixture.hpp>
#include <qgauss/detail/radius_frame.hpp>
#include <qgauss/detail/ziggurat_frame.hpp>

namespace qgauss::detail {

inline bool has_stretch_table(double q, u32 dim) { return stretch_freedom(q, dim) >= least_tabled_freedom; }

// The arguments have been checked, and `radii` are limits on the standard vector. `table_for(profile)` gives a
// table_handle. A law with no stretch table takes the cut form, even if it has no limits.
template <class T, class TableFor>
normal_mixture<T> make_normal_mixture(double q, u32 dim, interval radii, const TableFor& table_for) {
  const auto unlimited = static_cast<T>(infinity());
  normal_mixture<T> mixture{};
  mixture.dim = dim;
  mixture.of_q = curve_of(q);
  mixture.normal = make_ziggurat_constants(law_extent::unbounded, 0, 1, -unlimited, unlimited,
                                           table_for(make_ziggurat_frame({}, -infinity(), infinity()).profile));
  if (is_cut(radii) || !has_stretch_table(q, dim)) {
    const radius_frame frame = make_radius_frame(q, dim, radii);
    const auto constants =
        make_ziggurat_constants(law_extent::truncated, 0, frame.span, -unlimited, unlimited, table_for(frame.profile));
    mixture.form = mixture_form::cut;
    mixture.second = constants;
    mixture.radius_table = constants.table;
    mixture.to_radius = make_radius_decoder<T>(q, dim, radii, frame.origin);
    mixture.to_wide_radius = make_radius_decoder<double>(q, dim, radii, frame.origin);
    return mixture;
  }
  const double freedom = stretch_freedom(q, dim);
  const stretch_frame frame = make_stretch_frame(freedom);
  const auto constants = make_ziggurat_constants(law_extent::truncated, frame.origin, frame.span, T{0}, unlimited,
                                                 table_for(frame.profile));
  mixture.form = q < 1 ? mixture_form::bounded : mixture_form::stretched;
  mixture.second = constants;
  mixture.stretch_table = constants.table;
  mixture.minus_k = static_cast<T>(-mixture.of_q.k);
  mixture.minus_k_nu = static_cast<T>(-mixture.of_q.k * freedom);
  return mixture;
}

}  // namespace qgauss::detail
