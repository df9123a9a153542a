#include "host/sampling/geometry.hpp"

#include <algorithm>

#include "host/sampling/request.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/executor/executor.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss {
namespace detail {

vector_geometry geometry_data::make(geometry_type type, u32 n, const double* loc, const double* values,
                                    u32 first_index) {
  const quiet_arithmetic quiet;
  const bool is_diagonal = type == geometry_type::scales;
  if (is_diagonal) check_dim(n);
  if (!is_diagonal && (n < 1 || n > largest_matrix))
    refuse(field{"matrix"}, " must have from 1 to ", largest_matrix, " rows; it has ", n);
  if (values == nullptr) refuse(field{is_diagonal ? "scales" : "matrix"}, " must not be null");
  const auto data = std::make_shared<geometry_data>();
  data->type = type;
  data->n = n;
  auto& packed = std::get<std::vector<double>>(data->packed_);
  for (u32 j = 0; j < n; ++j) {
    // Adding 0 takes the sign off a zero, which a band's padding would not keep.
    data->loc.push_back(loc == nullptr ? 0 : loc[j] + 0);
    if (!is_finite(data->loc[j]))
      refuse(field{"loc"}, " must be finite; at index ", j + first_index, " it is ", data->loc[j]);
    if (is_diagonal && !is_valid_scale<double>(values[j]))
      refuse(field{"scale"}, " must be finite and above 0; at index ", j + first_index, " it is ", values[j]);
  }
  packed = data->loc;
  packed.resize(whole_bands(n));
  if (is_diagonal) {
    data->entries.assign(values, values + n);
    packed.insert(packed.end(), values, values + n);
  } else {
    data->pack_matrix(values, first_index);
  }
  data->is_within_floats = std::all_of(packed.begin(), packed.end(), [](double x) { return is_valid_loc<float>(x); });
  for (u32 j = 0; j < n; ++j) {
    const double scale = is_diagonal ? values[j] : root(values[u64{j} * (n + 1)]);
    data->is_within_floats = data->is_within_floats && (scale == 0 || is_valid_scale<float>(scale));
  }
  if (data->is_within_floats) std::get<std::vector<float>>(data->packed_).assign(packed.begin(), packed.end());
  vector_geometry geometry;
  geometry.data_ = data;
  return geometry;
}

void geometry_data::pack_matrix(const double* matrix, u32 first_index) {
  // A singular matrix may have been factorized with its diagonal raised, by up to matrix_tolerance of itself.
  constexpr double least_own_variance = 8 * matrix_tolerance;
  const auto entry = polling_entries(matrix, n);
  std::vector<double> factor(triangle_size(n));
  const matrix_verdict found = with_best_fma([&] { return factorize(entry, n, factor.data()); });
  const auto named = [&](u32 row, u32 column) {
    return text("row ", row + first_index, ", column ", column + first_index, " is ", entry(row, column));
  };
  const std::string at = found.fault == matrix_fault::none ? "" : named(found.row, found.column);
  if (found.fault == matrix_fault::not_finite) refuse(field{"matrix"}, " must be finite: ", at);
  if (found.fault == matrix_fault::not_symmetric)
    refuse(field{"matrix"}, " must be symmetric: ", at, ", but ", named(found.column, found.row));
  if (found.fault != matrix_fault::none) {
    refuse(field{"matrix"}, " must be positive semidefinite: ", at,
           found.fault == matrix_fault::negative_diagonal ? ", which is negative"
           : found.row == found.column                    ? ", too small for the rows before it"
                                                          : ", too large for the diagonal's entries");
  }
  auto& packed = std::get<std::vector<double>>(packed_);
  packed.resize(whole_bands(n) + banded_index(whole_bands(n), 0));
  for (u32 row = 0; row < n; ++row) {
    const double pivot = factor[column_start(n, row) + row];
    is_singular = is_singular || pivot * pivot <= least_own_variance * entry(row, row);
    for (u32 column = 0; column <= row; ++column) {
      entries.push_back(entry(row, column));
      packed[whole_bands(n) + banded_index(row, column)] = factor[column_start(n, column) + row];
    }
  }
}

parameters geometry_data::isotropic_law(const parameters& law) const {
  if (type != geometry_type::covariance) return law;
  return {law.q, 0, law.scale * with_std(law.q, 1).scale};
}

parameters geometry_data::marginal_law(const sequence& from, u32 j) const {
  const double width = type == geometry_type::scales ? entries[j] : root(entries[triangle_size(j + 1) - 1]);
  return {from.law.q, loc[j], width * isotropic_law(from.law).scale};
}

template <class T> mixing<T> geometry_data::mixing_for(const executor& on) const {
  if (n <= longest_passed_mixing) return on_host<T>();
  const std::lock_guard lock(guard_);
  std::shared_ptr<const void>& kept = uploads_[{on.memory_space(), sizeof(T)}];
  const auto& packed = std::get<std::vector<T>>(packed_);
  if (!kept) kept = on.share({std::shared_ptr<void>(), packed.data()}, packed.size() * sizeof(T));
  return view(static_cast<const T*>(kept.get()));
}

template mixing<float> geometry_data::mixing_for(const executor&) const;
template mixing<double> geometry_data::mixing_for(const executor&) const;

}  // namespace detail

vector_geometry vector_geometry::with_scales(unsigned n, const double* loc, const double* scales) {
  return detail::geometry_data::make(detail::geometry_type::scales, n, loc, scales);
}
vector_geometry vector_geometry::with_scale_matrix(unsigned n, const double* loc, const double* matrix) {
  return detail::geometry_data::make(detail::geometry_type::scale_matrix, n, loc, matrix);
}
vector_geometry vector_geometry::with_covariance(unsigned n, const double* mean, const double* matrix) {
  return detail::geometry_data::make(detail::geometry_type::covariance, n, mean, matrix);
}

std::vector<double> vector_geometry::factor() const {
  const detail::mixing<double> by = data_->on_host<double>();
  std::vector<double> entries(std::size_t{by.n} * by.n);
  for (unsigned row = 0; row < by.n; ++row) {
    for (unsigned column = by.is_diagonal ? row : 0; column <= row; ++column)
      entries[std::size_t{row} * by.n + column] = by.weights[by.is_diagonal ? row : detail::banded_index(row, column)];
  }
  return entries;
}

}  // namespace qgauss
