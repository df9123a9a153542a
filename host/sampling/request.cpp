#include "host/sampling/request.hpp"

#include "host/sampling/geometry.hpp"
#include "host/sampling/kinds.hpp"
#include "host/support/text.hpp"
#include "kernels/rows/array_check.hpp"
#include "kernels/rows/paper_rows.hpp"

namespace qgauss::detail {
namespace {

void check_paper_engine(const sequence& from) {
  require(from.dim <= 2, field{"dim"}, " must be 1 or 2 with the paper engine");
  if (from.maps.iterations > most_paper_iterations)
    refuse(field{"iterations"}, " must be from 1 to ", most_paper_iterations, " with the paper engine");
}

// The law that a geometry then multiplies.
parameters checked_isotropic_law(const sample_request& request, const parameters& shared) {
  sequence from = request;
  from.law = shared;
  const geometry_data& geometry = geometry_data::of(*from.geometry);
  require(request.arrays.loc == nullptr, field{"loc"}, " cannot differ by row where the vectors' geometry has its own");
  require(!varies(request.arrays) || geometry.type != geometry_type::covariance, field{"q"}, " and ", field{"scale"},
          " cannot differ by row with a covariance; give a scale matrix");
  require(!is_cut_in_radius(from) || !geometry.is_singular, field{"min_radius"}, " and ", field{"max_radius"},
          " need a matrix that is not singular, so that there is a Mahalanobis distance");
  check_geometry(from, request.type);
  return geometry.isotropic_law(shared);
}

}  // namespace

parameters shared_law(const parameters& law, const row_parameters& arrays) {
  const parameters standard;
  return {arrays.q == nullptr ? law.q : standard.q, arrays.loc == nullptr ? law.loc : standard.loc,
          arrays.scale == nullptr ? law.scale : standard.scale};
}

interval standard_radii(const sequence& of) {
  const double unit = of.geometry == nullptr ? 1 : geometry_data::of(*of.geometry).isotropic_law({of.law.q}).scale;
  return {of.min_radius / unit, of.max_radius / unit};
}

void check_dim(u64 dim) {
  if (dim < 1 || dim > widest_row) refuse(field{"dim"}, " must be from 1 to ", widest_row);
}

void check_geometry(const sequence& from, dtype type) {
  const geometry_data& geometry = geometry_data::of(*from.geometry);
  if (from.dim != geometry.n)
    refuse(field{"dim"}, " must be ", geometry.n, ", as the vectors' geometry has; it is ", from.dim);
  require(from.law.loc == 0, field{"loc"}, " must be 0 where the vectors' geometry has its own");
  require(type == dtype::f64 || geometry.is_within_floats, field{"loc"}, " and ", field{"scale"},
          " must be within the range of the sample type");
  check_q(from.law.q);
  require(geometry.type != geometry_type::covariance || has_moment(from.law.q, 2), field{"q"},
          " must be below 5/3 (nu above 2) with a covariance, which is not finite from there up; give ",
          field{"scale_matrix"}, " instead");
}

void check_rows(row_range rows) {
  require(rows.count == 0 || rows.count - 1 <= ~rows.first, field{"offset"}, " plus ", field{"rows"},
          " must be at most 2^64: the last row is 2^64 - 1");
}

void check_request(const sample_request& request) {
  require(static_cast<std::size_t>(request.engine) < method_names.size(), field{"engine"},
          " must be one of qgauss::method");
  check_dim(request.dim);
  check_maps(request.maps);
  check_limits(request.lower, request.upper);
  check_radii(request.dim, {request.min_radius, request.max_radius});
  check_fields_are_taken(request);
  if (request.engine == method::paper) check_paper_engine(request);

  parameters law = shared_law(request.law, request.arrays);
  if (request.geometry != nullptr) law = checked_isotropic_law(request, law);
  with_dtype(request.type, [&](auto value) {
    using T = decltype(value);
    check_vector_law<T>(law, request.dim);
    if (is_cut_in_radius(request)) check_standard_radii<T>(law.q, standard_radii(request));
    // Only the constants show whether the limits enclose some mass, and a value of the type.
    if (is_truncated(request)) make_truncated_constants<T>(law, request.lower, request.upper, request.inverted_by);
  });

  if (request.points.empty()) return;
  if (request.width() > widest_row) refuse(field{"points"}, " times ", field{"dim"}, " must be at most ", widest_row);
  for (const point start : request.points.all()) check_point(request.law.q, start);
}

row_range share_of(row_range rows, u64 index, u64 parts, u64 block) {
  const auto boundary = [&](u64 part) {
    const auto even = static_cast<u64>(static_cast<__uint128_t>(rows.count) * part / parts);
    return part == parts ? even : even - lesser(even, (rows.first + even) % block);
  };
  return {rows.first + boundary(index), boundary(index + 1) - boundary(index)};
}

}  // namespace qgauss::detail
