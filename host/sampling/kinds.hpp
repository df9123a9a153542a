// Which kind of row a request asks for, and which fields each kind takes.
#pragma once

#include "host/sampling/request.hpp"

namespace qgauss::detail {

// A ziggurat kind gives the exact engine's rows where its law has no table, but takes the same fields either way.
enum class kind_name : int { exact, inversion, ziggurat, truncated_ziggurat, ziggurat_vectors, cut_vectors, paper };

inline kind_name kind_asked_by(const sequence& from) {
  if (from.engine == method::paper) return kind_name::paper;
  if (is_cut_in_radius(from) && from.engine != method::gbmm) return kind_name::cut_vectors;
  if (from.engine != method::ziggurat) return is_truncated(from) ? kind_name::inversion : kind_name::exact;
  if (is_truncated(from)) return kind_name::truncated_ziggurat;
  return from.dim > 1 ? kind_name::ziggurat_vectors : kind_name::ziggurat;
}

// Refuses any field that is set, and that the request's kind does not state that it takes.
void check_fields_are_taken(const sample_request& request);

// Whether `fast` makes a difference to these rows on a GPU.
bool has_fast_policy(const sample_request& request);

}  // namespace qgauss::detail
