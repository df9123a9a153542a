// The one route from every front to the kernels that make rows.
#pragma once

#include "host/sampling/recipe.hpp"
#include "kernels/cpu/isa.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail {

// CPU threads (0: all), or a stream of the current CUDA device.
struct backend {
  bool is_cuda;
  int threads;
  cuda::stream_handle stream;
  const instruction_set* isa = nullptr;  // if not the chosen one
  deferred_check* later = nullptr;
  cuda::launch_options options = {};

  [[nodiscard]] const instruction_set& chosen_isa() const { return isa != nullptr ? *isa : chosen_instruction_set(); }

  static backend cpu(int threads, const instruction_set* isa = nullptr) { return {false, threads, nullptr, isa}; }
  static backend device(cuda::stream_handle stream, deferred_check* later = nullptr) {
    return {true, 0, stream, nullptr, later};
  }
};

// What a front asks for. It sets at most one of the arrays and sets of orbits, and starts are in the back end's memory.
struct row_request {
  const sequence& from;
  row_range rows;
  row_parameters per_row = {};
  orbit_set<const state> exact_orbits = {};
  orbit_set<paper_point> paper_orbits = {};
  inversion inverted_by = inversion::third;
};

// Checks the request, chooses its kind of row, and runs the back end's kernel. `out` is in that back end's memory, and
// is untouched if this throws std::invalid_argument. On a GPU it waits only as run_checked does.
template <class T> void sample_rows(const row_request& request, T* out, const backend& on);

}  // namespace qgauss::detail
