#include "host/sampling/kinds.hpp"

#include "host/sampling/request_fields.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

// `fast` and `inverted_by` only choose among arithmetics, and a kind that has one arithmetic is right for any choice.
constexpr field_set common_fields =
    fields_named({"engine", "q", "loc", "scale", "seed", "dtype", "fast", "inverted_by"});
constexpr field_set limit_fields = fields_named({"lower", "upper"});
constexpr field_set map_fields = fields_named({"degree", "order", "iterations"});
constexpr field_set orbit_fields = fields_named({"points", "starts"});
constexpr field_set loc_scale_fields = fields_named({"row_loc", "row_scale", "geometry"});

// In the order of kind_name.
constexpr field_set fields_taken[] = {
    /* exact */ map_fields | orbit_fields | loc_scale_fields | fields_named({"dim", "row_q"}),
    /* inversion */ limit_fields | map_fields | orbit_fields,
    /* ziggurat */ loc_scale_fields,
    /* truncated_ziggurat */ limit_fields,
    /* ziggurat_vectors */ loc_scale_fields | fields_named({"dim"}),
    /* cut_vectors */ loc_scale_fields | fields_named({"dim", "min_radius", "max_radius"}),
    /* paper */ map_fields | fields_named({"dim", "points"})};

field_set fields_taken_by(const sequence& from) {
  const field_set taken = common_fields | fields_taken[static_cast<std::size_t>(kind_asked_by(from))];
  // Philox has no orbits. It has no maps either, but those have always been ignored with it.
  return from.engine == method::gbmm ? taken & ~orbit_fields : taken;
}

// Names the first of these fields, and blames any limits for it if it would be taken without them.
[[noreturn]] void refuse_fields(field_set refused, const sequence& from) {
  sequence unlimited = from;
  unlimited.lower = -infinity();
  unlimited.upper = unlimited.max_radius = infinity();
  unlimited.min_radius = 0;
  const bool blames_radii = kind_asked_by(from) == kind_name::cut_vectors;
  const field first{blames_radii ? "min_radius" : "lower"}, second{blames_radii ? "max_radius" : "upper"};
  const field_set blamed = fields_taken_by(unlimited) | (blames_radii ? limit_fields : 0);
  field_set bit = 1;
  for_each_field([&](const request_field& listed) {
    if ((refused & bit & blamed) != 0)
      refuse(first, " and ", second, " need ", field{listed.argument}, " to be ", listed.when_unset);
    if ((refused & bit) != 0)
      refuse(field{listed.argument}, " must be ", listed.when_unset, " with the ", name_of(from.engine, method_names),
             " engine");
    bit <<= 1;
  });
  throw std::logic_error("a refused field is not in the list");
}

}  // namespace

void check_fields_are_taken(const sample_request& request) {
  if (const field_set refused = fields_set_in(request) & ~fields_taken_by(request); refused != 0)
    refuse_fields(refused, request);
}

bool has_fast_policy(const sample_request& request) {
  constexpr field_set allowed = common_fields | fields_named({"geometry"});
  return request.engine == method::exact && request.type == dtype::f32 && (fields_set_in(request) & ~allowed) == 0;
}

}  // namespace qgauss::detail
