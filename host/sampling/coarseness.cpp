#include "host/sampling/coarseness.hpp"

#include "host/sampling/geometry.hpp"
#include "host/sampling/kinds.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {

std::string coarseness_warning(const sequence& of, dtype type) {
  for (u32 j = 0; of.geometry != nullptr && j < of.dim; ++j) {
    const parameters own = geometry_data::of(*of.geometry).marginal_law(of, j);
    if (own.scale == 0 || magnitude(own.loc) < 1000 * own.scale) continue;
    if (const std::string found = coarseness_warning({own}, type); !found.empty())
      return text("in coordinate ", j + 1, ", ", found);
  }
  const truncation in = make_truncation(of.law, of.lower, of.upper);
  const double first = truncated_quantile(in, in.law, 0.25, 0.75), third = truncated_quantile(in, in.law, 0.75, 0.25);
  const double nearest = first > 0 ? first : third < 0 ? -third : 0;
  const double of_type = nearest * (type == dtype::f32 ? 0x1p-23 : 0x1p-52);
  // Inversion finds a distance from loc in doubles, and adds loc to it. A table starts from the nearer limit.
  const bool is_inverted =
      is_truncated(of) && std::holds_alternative<truncated_rows<double>>(kind_without_tables<double>({of, {}}));
  const double of_loc =
      is_inverted ? lesser(magnitude(first - of.law.loc), magnitude(third - of.law.loc)) * 0x1p-52 : 0;
  const double step = greater(of_type, of_loc);
  if (!(third - first < 1000 * step)) return {};
  const char* const advice =
      of_loc > 1000 * of_type ? "the ziggurat engine does not add loc, and so avoids that"
      : type == dtype::f32 && of_type > 1000 * of_loc
          ? "use doubles, or draw about 0 and add loc later"
          : "shift loc and any limits so that the values lie about 0, with the ziggurat engine if there are limits";
  return text("the values fall on loc's grid, about ", shown(step, 1),
              " apart, which is coarse for this law, so many will be equal; ", advice);
}

}  // namespace qgauss::detail
