#include "host/sampling/kinds.hpp"

#include "host/sampling/geometry.hpp"
#include "host/sampling/per_row.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

template <class T, class Kind> row_kind<T> from_streams_or_orbits(const Kind& kind, const row_request& request) {
  if (request.exact_orbits.count == 0) return kind;
  return orbit_rows<Kind>{kind, request.exact_orbits};
}

template <class T> row_kind<T> exact_kind(const row_request& request, const row_settings& asked) {
  if (asked.is_truncated()) {
    return request.inverted_by == inversion::first
               ? from_streams_or_orbits<T>(first_truncated_rows<T>(asked), request)
               : from_streams_or_orbits<T>(truncated_rows<T>(asked, request.inverted_by), request);
  }
  const bool has_default_streams = asked.source.by == stepping::default_maps && request.exact_orbits.count == 0;
  if (asked.laws.each.q != nullptr) return per_row_rows<T>(asked);
  if (varies(asked.laws.each)) {
    if (has_default_streams && asked.dim == 1) return placed_rows<T>(asked);
    return placed_vector_rows<T>(asked);
  }
  if (!has_default_streams || asked.dim > 2) return from_streams_or_orbits<T>(vector_rows<T>(asked), request);
  if (asked.dim == 2) return plain_rows<T, 2>(asked);
  if constexpr (is_same<T, float>) {
    if (request.from.fast && request.from.engine == method::exact) return fast_rows(asked);
  }
  return plain_rows<T, 1>(asked);
}

template <class T>
row_kind<T> ziggurat_kind(const row_request& request, const row_settings& asked, table_loans& tables) {
  check_ziggurat(asked);
  if (asked.dim > 1 && !asked.is_truncated()) {
    if (ziggurat_vector_rows<T>::has_table(asked)) return ziggurat_vector_rows<T>(asked, tables);
  } else if (ziggurat_rows<T>::has_table(asked)) {
    if (varies(asked.laws.each) && !asked.is_truncated()) return placed_ziggurat_rows<T>(asked, tables);
    return ziggurat_rows<T>(asked, tables);
  }
  return exact_kind<T>(request, asked);
}

template <class T> row_kind<T> paper_kind(const row_request& request, const row_settings& asked) {
  const paper_rows<T> kind(asked, request.from.maps);
  if (request.paper_orbits.count == 0) return kind;
  return paper_orbit_rows<T>{kind, request.paper_orbits};
}

}  // namespace

template <class T> row_settings settings_for(const sequence& from, const row_parameters& each) {
  require(static_cast<std::size_t>(from.engine) < method_names.size(), "engine must be one of qgauss::method");
  sequence shared = from;
  shared.law = unreplaced(from.law, each);
  if (from.geometry != nullptr) {
    const geometry_data& geometry = geometry_data::of(*from.geometry);
    require(each.loc == nullptr, "loc cannot differ by row where the vectors' geometry has its own");
    require(!varies(each) || geometry.type != geometry_type::covariance,
            "q and scale cannot differ by row with a covariance; give a scale matrix");
    shared.law = geometry.isotropic_law<T>(shared);
  }
  if (from.dim > widest_row) refuse("dim must be from 1 to ", widest_row);
  check_vector_law<T>(shared.law, from.dim);
  return {make_word_source(from.seed, from.engine, from.maps), {shared.law, each}, from.dim, {from.lower, from.upper}};
}

template <class T>
row_kind<T> choose_kind(const row_request& request, const row_settings& settings, table_loans& tables) {
  if (request.from.engine == method::paper) return paper_kind<T>(request, settings);
  if (request.from.engine == method::ziggurat) return ziggurat_kind<T>(request, settings, tables);
  return exact_kind<T>(request, settings);
}

template row_settings settings_for<float>(const sequence&, const row_parameters&);
template row_settings settings_for<double>(const sequence&, const row_parameters&);
template row_kind<float> choose_kind<float>(const row_request&, const row_settings&, table_loans&);
template row_kind<double> choose_kind<double>(const row_request&, const row_settings&, table_loans&);

}  // namespace qgauss::detail
