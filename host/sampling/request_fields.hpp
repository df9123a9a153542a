// The one list of a request's fields. Comparing, saving and loading requests all go through it, and so does the refusal
// of a field that a kind of row does not take. A member that is missing from the list does not compile.
#pragma once

#include <initializer_list>
#include <string_view>
#include <type_traits>

#include "host/sampling/geometry.hpp"
#include "host/sampling/request.hpp"

namespace qgauss::detail {

// A field that FILE.json does not hold under a key of its own.
struct request_field {
  const char* key;
  const char* when_unset = "left out";  // completes "it must be ...", for a kind of row that does not take the field
  const char* argument = key;           // its name in messages
};

// A field that FILE.json holds. One that is newer than version 1 is written only where it is set, and only such a
// file gets the newer version, so that older releases read all that they can make.
struct stored_field : request_field {
  u64 since_version = 1;
};

// These call visit(field, member...) for each field, with its member in each of any number of requests. They are
// inlined by force, since even a call for one sample goes through them.
template <class Visit, class... Sequences>
QGAUSS_HOST_INLINE constexpr void for_each_sequence_field(Visit&& visit, Sequences&... of) {
  visit(stored_field{{"engine"}}, of.engine...);
  visit(stored_field{{"q"}}, of.law.q...);
  visit(stored_field{{"loc"}}, of.law.loc...);
  visit(stored_field{{"scale"}}, of.law.scale...);
  visit(stored_field{{"lower"}}, of.lower...);
  visit(stored_field{{"upper"}}, of.upper...);
  visit(stored_field{{"dim", "1"}}, of.dim...);
  visit(stored_field{{"degree"}}, of.maps.degree...);
  visit(stored_field{{"order"}}, of.maps.order...);
  visit(stored_field{{"iterations"}}, of.maps.iterations...);
  visit(stored_field{{"seed"}}, of.seed...);
  visit(stored_field{{"fast"}}, of.fast...);
  visit(stored_field{{"geometry"}, 2}, of.geometry...);
  visit(stored_field{{"min_radius"}, 4}, of.min_radius...);
  visit(stored_field{{"max_radius"}, 4}, of.max_radius...);
}

template <class Visit, class... Requests>
QGAUSS_HOST_INLINE constexpr void for_each_field(Visit&& visit, Requests&... of) {
  for_each_sequence_field(visit, of...);
  visit(stored_field{{"dtype"}}, of.type...);
  visit(stored_field{{"points"}}, of.points...);
  // FILE.json has this as part of "arithmetic", which depends on the other fields too.
  visit(request_field{"inverted_by"}, of.inverted_by...);
  // Only library calls have these, and they write no files.
  visit(request_field{"starts"}, of.starts...);
  visit(request_field{"row_q", "the same for all rows", "q"}, of.arrays.q...);
  visit(request_field{"row_loc", "the same for all rows", "loc"}, of.arrays.loc...);
  visit(request_field{"row_scale", "the same for all rows", "scale"}, of.arrays.scale...);
}

// The number of an aggregate's members, found as the most values that its braces take. A base counts as one.
struct any_value {
  template <class T> operator T() const;
};
template <class Aggregate, class Void, class... Values> inline constexpr int most_initializers = sizeof...(Values);
template <class Aggregate, class... Values>
inline constexpr int
    most_initializers<Aggregate, std::void_t<decltype(Aggregate{Values{}..., any_value{}})>, Values...> =
        most_initializers<Aggregate, void, Values..., any_value>;
template <class Aggregate> inline constexpr int members_of = most_initializers<Aggregate, void>;

// A member that is itself an aggregate is listed as its members, which adds this many.
template <class... Nested> inline constexpr int extra_members = ((members_of<Nested> - 1) + ...);

constexpr int listed_fields(bool of_sequence_alone) {
  int count = 0;
  const auto add = [&count](const request_field& /*field*/) { ++count; };
  if (of_sequence_alone) {
    for_each_sequence_field(add);
  } else {
    for_each_field(add);
  }
  return count;
}

static_assert(listed_fields(true) == members_of<sequence> + extra_members<parameters, maps>,
              "each member of qgauss::sequence must be listed in for_each_sequence_field");
static_assert(listed_fields(false) - listed_fields(true) ==
                  members_of < sample_request > -2 /* the base, and geometry_owner */ + extra_members<row_parameters>,
              "each member of sample_request must be listed in for_each_field");

// Whether two values of a field give the same samples. Numbers are compared by their bits, since the sign of a zero loc
// or limit can reach a sample.
template <class Value> bool is_same_value(const Value& a, const Value& b) { return a == b; }
inline bool is_same_value(double a, double b) { return bit_cast<u64>(a) == bit_cast<u64>(b); }
inline bool is_same_value(const vector_geometry* a, const vector_geometry* b) {
  return a == nullptr || b == nullptr ? a == b : &geometry_data::of(*a) == &geometry_data::of(*b);
}
inline bool is_same_value(const point_list& a, const point_list& b) {
  return a.empty() || b.empty() ? a.empty() == b.empty() : &a.all() == &b.all();
}
inline bool is_same_value(orbit_set<const state> a, orbit_set<const state> b) {
  return a.count == b.count && (a.count == 0 || a.starts == b.starts);
}

inline bool is_same_sequence(const sequence& a, const sequence& b) {
  bool is_same_so_far = true;
  for_each_sequence_field([&](const request_field& /*field*/, const auto& in_a,
                              const auto& in_b) { is_same_so_far = is_same_so_far && is_same_value(in_a, in_b); },
                          a, b);
  return is_same_so_far;
}

// Some fields, with a bit for each in the order of the list.
using field_set = u64;

// In a constant expression, an unknown key does not compile.
constexpr field_set fields_named(std::initializer_list<std::string_view> keys) {
  field_set named = 0;
  for (const std::string_view key : keys) {
    field_set bit = 1, found = 0;
    for_each_field([&](const request_field& listed) {
      if (key == listed.key) found = bit;
      bit <<= 1;
    });
    if (found == 0) throw std::logic_error("no field has this key");
    named |= found;
  }
  return named;
}

// The fields that differ from their defaults.
inline field_set fields_set_in(const sample_request& request) {
  const sample_request defaults;
  field_set differing = 0, bit = 1;
  for_each_field(
      [&](const request_field& /*field*/, const auto& value, const auto& by_default) {
        if (!is_same_value(value, by_default)) differing |= bit;
        bit <<= 1;
      },
      request, defaults);
  return differing;
}

}  // namespace qgauss::detail
