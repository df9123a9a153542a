// The request: everything that decides a call's values. Every interface describes what it wants with one.
#pragma once

#include <array>
#include <qgauss/bulk.hpp>
#include <qgauss/detail/layout.hpp>
#include <qgauss/detail/radius_frame.hpp>
#include <qgauss/truncated.hpp>

#include "host/sampling/points.hpp"
#include "kernels/rows/word_sources.hpp"

namespace qgauss::detail {

enum class dtype : int { f32, f64 };

inline constexpr std::array<const char*, 2> dtype_names{"f32", "f64"};
inline constexpr std::array<const char*, 4> method_names{"exact", "paper", "gbmm", "ziggurat"};

template <class Enum, std::size_t N> const char* name_of(Enum value, const std::array<const char*, N>& names) {
  return names.at(static_cast<std::size_t>(value));
}

template <class T> inline constexpr dtype dtype_of = is_same<T, float> ? dtype::f32 : dtype::f64;
inline std::size_t size_of(dtype type) { return type == dtype::f32 ? 4 : 8; }

// Calls `work` with a value of the type.
template <class Work> auto with_dtype(dtype type, const Work& work) {
  return type == dtype::f32 ? work(float{}) : work(double{});
}

inline constexpr u64 widest_row = u64{1} << 20;
inline constexpr maps appendix_maps{8, 2, 1};

// The public sequence, and what the interfaces pass beside it. Each member must be in the list in request_fields.hpp.
struct sample_request : sequence {
  dtype type = dtype::f64;
  row_parameters arrays = {};                                  // each has an element for every row of the call
  orbit_set<const state> starts = {};                          // if any, one orbit each in place of the seed's streams
  point_list points = {};                                      // likewise, as the command takes them
  inversion inverted_by = inversion::third;                    // an earlier one verifies or resumes an old file
  std::shared_ptr<const vector_geometry> geometry_owner = {};  // not a field: it only keeps `geometry` alive

  void set_geometry(const vector_geometry& copied) {
    geometry_owner = std::make_shared<vector_geometry>(copied);
    geometry = geometry_owner.get();
  }

  // The number of the user's orbits, or 0 for a seed's streams.
  [[nodiscard]] u64 orbits() const { return points.empty() ? starts.count : points.all().size(); }
  // Values a row.
  [[nodiscard]] u64 width() const { return u64{dim} * greater<u64>(orbits(), 1); }
  [[nodiscard]] u64 row_bytes() const { return width() * size_of(type); }
  // Floating-point orbits cannot jump, so their rows must be asked for in order.
  [[nodiscard]] bool is_sequential() const { return engine == method::paper && !points.empty(); }
};

inline bool is_truncated(const sequence& of) { return of.lower != -infinity() || of.upper != infinity(); }
inline bool is_cut_in_radius(const sequence& of) { return is_cut({of.min_radius, of.max_radius}); }

// The limits on the radius of the standard vector, which a covariance scales down to a variance of 1.
interval standard_radii(const sequence& of);

// The law that rows share before any geometry. A value that an array replaces is not used, and need not be valid, so
// this has a valid one in its place.
parameters shared_law(const parameters& law, const row_parameters& arrays);

// Every rule on a request's fields, though not on the elements of its arrays. Throws an argument_error.
void check_request(const sample_request& request);

// The parts of that check which an interface may need on their own.
void check_dim(u64 dim);
void check_geometry(const sequence& from, dtype type);
void check_rows(row_range rows);

// Part `index` of `parts`, cut at multiples of `block` in the sequence. With more parts than blocks, some are empty.
row_range share_of(row_range rows, u64 index, u64 parts, u64 block = 1);

}  // namespace qgauss::detail
