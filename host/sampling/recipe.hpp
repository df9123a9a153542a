// Everything that decides a run's values: a public sequence, its type, and the starts that only the command takes.
#pragma once

#include <array>
#include <qgauss/bulk.hpp>
#include <qgauss/detail/layout.hpp>
#include <qgauss/truncated.hpp>
#include <vector>

#include "kernels/rows/paper_rows.hpp"

namespace qgauss::detail {

enum class dtype : int { f32, f64 };

inline constexpr std::array<const char*, 2> dtype_names{"f32", "f64"};
inline constexpr std::array<const char*, 4> method_names{"exact", "paper", "gbmm", "ziggurat"};

template <class Enum, std::size_t N> const char* name_of(Enum value, const std::array<const char*, N>& names) {
  return names.at(static_cast<std::size_t>(value));
}

inline std::size_t size_of(dtype type) { return type == dtype::f32 ? 4 : 8; }

// Calls `work` with a value of the type.
template <class Work> auto with_dtype(dtype type, const Work& work) {
  return type == dtype::f32 ? work(float{}) : work(double{});
}

struct point {
  double v0;
  double z0;
};

inline constexpr u64 widest_row = u64{1} << 20;
inline constexpr maps appendix_maps{8, 2, 1};

struct sample_request : sequence {
  dtype type = dtype::f64;
  std::vector<point> points = {};            // if any, one orbit each in place of the seed's streams
  inversion inverted_by = inversion::third;  // an earlier one verifies or resumes an old file
  std::shared_ptr<const vector_geometry> kept_geometry = {};

  void set_geometry(const vector_geometry& given) {
    kept_geometry = std::make_shared<vector_geometry>(given);
    geometry = kept_geometry.get();
  }

  [[nodiscard]] u64 width() const { return u64{dim} * (points.empty() ? 1 : points.size()); }
  [[nodiscard]] u64 row_bytes() const { return width() * size_of(type); }
  // Floating-point orbits cannot jump, so their rows must be asked for in order.
  [[nodiscard]] bool is_sequential() const { return engine == method::paper && !points.empty(); }
};

inline bool is_truncated(const sequence& of) { return of.lower != -infinity() || of.upper != infinity(); }

// These throw std::invalid_argument, naming the field.
void check_point(double q, point start);
void check_rows(row_range rows);
void check_threads(int threads);
void check_request_fields(const sample_request& of);

// Part `index` of `parts`, cut at multiples of `block` in the sequence. With more parts than blocks, some are empty.
row_range share_of(row_range rows, u64 index, u64 parts, u64 block = 1);

// Whether the orbit starts next to a point of short period, such as v0 = 0.5.
bool is_near_short_cycle(const state& start);

}  // namespace qgauss::detail
