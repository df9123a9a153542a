// What a back end needs to make rows: one kind of row, and any geometry that is applied to it.
//
// A kind is a trivially copyable value that holds its constants, and says what one thread does:
//   dim                            values a row
//   cost()                         of a row, about, in plain samples
//   start(stream, draw)            the stream's state before that draw; not for the user's orbits
//   write(at, arrays, index, out)  writes a row and moves `at` on. The row has element `index` of any arrays
#pragma once

#include <optional>
#include <variant>

#include "kernels/rows/exact_rows.hpp"
#include "kernels/rows/first_inversion.hpp"
#include "kernels/rows/inversion_rows.hpp"
#include "kernels/rows/mixing.hpp"
#include "kernels/rows/paper_rows.hpp"
#include "kernels/rows/ziggurat_rows.hpp"
#include "kernels/rows/ziggurat_vector_rows.hpp"

namespace qgauss::detail {

// The pairings of a kind with its sources that are compiled. Each back end must have a loop for every one.
// clang-format off
template <class T, class... ForFloats> using kinds_of_row = std::variant<
    plain_rows<T, 1>,
    plain_rows<T, 2>,
    exact_rows<T, 1, loc_scale_per_row, default_streams>,
    exact_rows<T, any_dim, one_law, any_streams>,
    exact_rows<T, any_dim, loc_scale_per_row, any_streams>,
    exact_rows<T, any_dim, q_per_row, any_streams>,
    exact_rows<T, any_dim, one_law, given_orbits>,
    inversion_rows<T, tabled_law, any_streams>,
    inversion_rows<T, tabled_law, given_orbits>,
    inversion_rows<T, first_law, any_streams>,
    inversion_rows<T, first_law, given_orbits>,
    ziggurat_rows<T, one_law>,
    ziggurat_rows<T, loc_scale_per_row>,
    ziggurat_vector_rows<T, one_law>,
    ziggurat_vector_rows<T, loc_scale_per_row>,
    paper_rows<T, default_streams>,
    paper_rows<T, paper_orbits>,
    ForFloats...>;
// clang-format on

template <class T> using row_kind = std::conditional_t<is_same<T, float>, kinds_of_row<T, fast_rows>, kinds_of_row<T>>;

template <class T> struct row_plan {
  row_kind<T> kind;
  parameters shared_law;  // for each parameter that has no array
  u32 dim;
  u64 vectors_a_row;  // one for each of the user's orbits, or else 1
  std::optional<mixing<T>> geometry;
};

}  // namespace qgauss::detail
