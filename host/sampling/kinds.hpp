// From a request to its kind of row. Nothing below this asks what sort of request it has.
// These throw std::invalid_argument, naming the field.
#pragma once

#include "host/sampling/tables.hpp"
#include "kernels/rows/row_kind.hpp"

namespace qgauss::detail {

// With a geometry, the law is that of the isotropic vectors which it multiplies. Arrays are not read.
template <class T> row_settings settings_for(const sequence& from, const row_parameters& each = {});

template <class T>
row_kind<T> choose_kind(const row_request& request, const row_settings& settings, table_loans& tables);

// For its checks, or to see which it is.
template <class T> row_kind<T> kind_without_tables(const row_request& request) {
  table_loans none(nullptr);
  return choose_kind<T>(request, settings_for<T>(request.from, request.per_row), none);
}

}  // namespace qgauss::detail
