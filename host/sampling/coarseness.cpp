#include "host/sampling/coarseness.hpp"

#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {

std::string coarseness_warning(const sequence& of, dtype type) {
  if (of.geometry != nullptr) check_geometry(of, dtype::f64);
  // A small limit on the radius narrows every coordinate.
  const auto within_radius = [&of](parameters law) {
    if (law.scale != 0) law.scale = greater(law.scale * lesser(of.max_radius, 1.), format<double>::smallest);
    return law;
  };
  for (u32 j = 0; of.geometry != nullptr && j < of.dim; ++j) {
    const parameters marginal = within_radius(geometry_data::of(*of.geometry).marginal_law(of, j));
    if (marginal.scale == 0 || magnitude(marginal.loc) < 1000 * marginal.scale) continue;
    if (const std::string found = coarseness_warning({marginal}, type); !found.empty())
      return text("in coordinate ", j + 1, ", ", found);
  }
  const truncation in =
      make_truncated_constants<double>(of.max_radius < 1 ? within_radius(of.law) : of.law, of.lower, of.upper).in;
  const double first = truncated_quantile(in, in.law, 0.25, 0.75), third = truncated_quantile(in, in.law, 0.75, 0.25);
  const double nearest = first > 0 ? first : third < 0 ? -third : 0;
  const double step = nearest * (type == dtype::f32 ? 0x1p-23 : 0x1p-52);
  if (!(third - first < 1000 * step)) return {};
  const char* const advice = type == dtype::f32 ? "use doubles, or draw about 0 and add loc later"
                                                : "shift loc and any limits so that the values lie about 0";
  return text("the values fall on loc's grid, about ", shown(step, 1),
              " apart, which is coarse for this law, so many will be equal; ", advice);
}

}  // namespace qgauss::detail
