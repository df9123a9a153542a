// Rows of the user's own orbits. There may be very few orbits, so a thread takes a piece of one.
#pragma once

#include "kernels/cuda/launch.cuh"

namespace qgauss::detail::cuda {

template <class Kind, class T> struct orbit_piece {
  Kind kind;
  row_target<T> to;
  __device__ void operator()(u64 piece) const { walk_orbit_piece(kind, piece, to.rows, to.out); }
};

template <class Kind, class T> void launch_orbits(const Kind& kind, const fill_call<T>& call) {
  launch_each("launch of the orbit kernel", orbit_piece<Kind, T>{kind, call.to}, orbit_pieces(kind, call.to.rows),
              orbit_piece_rows(kind.dim) * kind.cost(), call.stream, call.options);
  mix_in_place(call, call.to.rows.count * kind.source.orbits.count);
}

}  // namespace qgauss::detail::cuda
