#include "host/goodness/whitening.hpp"

#include <algorithm>
#include <numeric>

#include "host/sampling/geometry.hpp"

namespace qgauss::detail {
namespace {

// Squares of this still fit a double.
constexpr double largest_radius = 1e140;
// A coordinate is free if its spread is this many times its rounding, or what the matrix had to be raised by.
constexpr double free_margin = 1000;

}  // namespace

whitening::whitening(const sequence& law, dtype type, bool rounds_loc)
    : half_ulp_(type == dtype::f32 ? 0x1p-24 : 0x1p-53),
      largest_(type == dtype::f32 ? format<float>::largest : format<double>::largest),
      rank_(law.dim) {
  const geometry_data& geometry = geometry_data::of(*law.geometry);
  const bool has_matrix = geometry.type != geometry_type::scales;
  double widest = geometry.isotropic_law(law.law).scale;
  for (u32 j = 0; j < law.dim; ++j) {
    const parameters marginal = geometry.marginal_law(law, j);
    const double loc = rounds_loc && type == dtype::f32 ? static_cast<float>(marginal.loc) : marginal.loc;
    // A sum is rounded at each term, and many such errors partly cancel.
    coordinates_.push_back({loc, marginal.scale, has_matrix ? std::min(j + 1., 3 * std::sqrt(j + 1.)) : 1});
    widest = std::max(widest, marginal.scale);
  }
  reach_ = std::min(largest_ / 4 / widest, largest_radius);
  if (!has_matrix) return;
  factorize(law);
  find_gains();
}

// Cholesky's method on L L', which is the matrix that samples really have, passing over each fixed coordinate.
void whitening::factorize(const sequence& law) {
  const geometry_data& geometry = geometry_data::of(*law.geometry);
  const mixing<double> by = geometry.on_host<double>();
  const double scale = geometry.isotropic_law(law.law).scale;
  std::vector<double> unit_rows(triangle_size(by.n));
  double lift = 0;
  for (u32 j = 0; j < by.n; ++j) {
    if (coordinates_[j].scale == 0) continue;
    double* const row = &unit_rows[triangle_size(j)];
    for (u32 column = 0; column <= j; ++column)
      row[column] = by.weights[banded_index(j, column)] / (coordinates_[j].scale / scale);
    lift = std::max(lift, magnitude(std::inner_product(row, row + j + 1, row, -1.)));
  }
  factor_.resize(unit_rows.size());
  for (u32 j = 0; j < by.n; ++j) {
    double* const row = &factor_[triangle_size(j)];
    const auto rest = [&](u32 other) {
      const double* const other_row = &unit_rows[triangle_size(other)];
      return std::transform_reduce(other_row, other_row + other + 1, &unit_rows[triangle_size(j)], 0.) -
             std::transform_reduce(row, row + other, &factor_[triangle_size(other)], 0.);
    };
    for (u32 other = 0; other < j; ++other)
      row[other] = coordinates_[other].is_free ? rest(other) / coordinates_[other].spread : 0;
    coordinate& axis = coordinates_[j];
    const double variance = std::max(rest(j), 0.);
    const double rounding = axis.scale == 0 ? 1 : rounding_of(axis, axis.loc + axis.scale) / axis.scale;
    axis.is_free =
        variance > std::max(free_margin * lift, 1e-8) && std::sqrt(variance) > std::min(free_margin * rounding, 0.1);
    // Others' samples may have the matrix as it was before it was raised or rounded.
    axis.spread = std::sqrt(axis.is_free ? variance : variance + 4 * (matrix_tolerance + lift));
    rank_ -= axis.is_free ? 0 : 1;
  }
}

// The length of each column of the factor's inverse, twice over, since errors may point the same way.
void whitening::find_gains() {
  const auto n = static_cast<u32>(coordinates_.size());
  std::vector<double> column(n);
  for (u32 j = 0; j < n; ++j) {
    for (u32 i = j; i < n; ++i) {
      const double* const row = &factor_[triangle_size(i)];
      const double rest = (i == j ? 1 : 0) - std::transform_reduce(row + j, row + i, &column[j], 0.);
      column[i] = coordinates_[i].is_free ? rest / coordinates_[i].spread : 0;
    }
    coordinates_[j].gain = 2 * std::sqrt(std::inner_product(column.begin() + j, column.end(), column.begin() + j, 0.));
  }
}

double whitening::rounding_of(const coordinate& one, double value) const {
  return one.roundings * half_ulp_ * std::max(magnitude(value), is_diagonal() ? 0 : magnitude(one.loc));
}

interval whitening::unrounded(u32 j, double value) const {
  const coordinate& axis = coordinates_[j];
  // Once a standard coordinate has overflowed, this one is all but sure to be far out too.
  const double far = 0x1p-20 * reach_ * axis.scale, offset = value - axis.loc;
  if (!is_finite(offset))
    return offset > 0 ? interval{axis.loc + far, infinity()} : interval{-infinity(), axis.loc - far};
  const double error = rounding_of(axis, value) +
                       32 * axis.roundings * half_ulp_ * (magnitude(offset) + (is_diagonal() ? 0 : axis.scale));
  return {value - error, value + error};
}

interval whitening::unrounded_offset(u32 j, double value) const {
  const coordinate& axis = coordinates_[j];
  const interval was = unrounded(j, value);
  return {(was.lower - axis.loc) / axis.scale, (was.upper - axis.loc) / axis.scale};
}

whitening::finding whitening::of(const double* row, double* scratch) const {
  const auto n = static_cast<u32>(coordinates_.size());
  double square = 0, error_square = 0;
  for (u32 j = 0; j < n; ++j) {
    const coordinate& axis = coordinates_[j];
    const double offset = axis.scale == 0 ? 0 : (row[j] - axis.loc) / axis.scale;
    if (!(magnitude(offset) < reach_)) return {{reach_ * (axis.is_free ? 1 : 0x1p-20), infinity()}, 0};
    const double* const weights = is_diagonal() ? scratch : &factor_[triangle_size(j)];
    const double rest = offset - std::transform_reduce(scratch, scratch + (is_diagonal() ? 0 : j), weights, 0.);
    scratch[j] = rest / axis.spread;
    if (!axis.is_free) continue;
    square += scratch[j] * scratch[j];
    error_square += std::pow(axis.gain * rounding_of(axis, row[j]) / axis.scale, 2);
  }
  // The engine's own error, and that of the terms on the way through a matrix, go with the radius.
  const double radius = std::sqrt(square), engine_error = 16 * half_ulp_ * std::sqrt(1. * n) * (1 + std::log1p(radius));
  double most_gain = 1;
  for (const coordinate& one : coordinates_) most_gain = std::max(most_gain, one.gain);
  const double error = std::sqrt(error_square) + engine_error * most_gain * (radius + 0x1p-6);
  double misfit = 0;
  for (u32 j = 0; j < n && rank_ != n; ++j) {
    const coordinate& axis = coordinates_[j];
    if (axis.is_free || axis.scale == 0) continue;
    misfit =
        std::max(misfit, magnitude(scratch[j]) - (error + 2 * rounding_of(axis, row[j]) / axis.scale) / axis.spread);
  }
  return {{std::clamp(radius - error, 0., reach_), radius + error < reach_ ? radius + error : infinity()}, misfit};
}

}  // namespace qgauss::detail
