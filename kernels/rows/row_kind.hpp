// Every kind of row. One is a trivially copyable value, with all that a kernel needs to make its rows:
//   dim                    values a row
//   cost()                 of a row, about, in plain samples
//   start(stream, draw)    the stream's place before that draw
//   write(at, index, out)  writes a row and moves `at` on. `index` counts the call's rows
// Those of orbit_rows.hpp, which have no streams, say for themselves what a thread does.
#pragma once

#include <type_traits>
#include <variant>

#include "kernels/rows/fast_rows.hpp"
#include "kernels/rows/first_truncated_rows.hpp"
#include "kernels/rows/orbit_rows.hpp"
#include "kernels/rows/paper_rows.hpp"
#include "kernels/rows/per_row_rows.hpp"
#include "kernels/rows/placed_rows.hpp"
#include "kernels/rows/placed_vector_rows.hpp"
#include "kernels/rows/placed_ziggurat_rows.hpp"
#include "kernels/rows/plain_rows.hpp"
#include "kernels/rows/truncated_rows.hpp"
#include "kernels/rows/vector_rows.hpp"
#include "kernels/rows/ziggurat_rows.hpp"
#include "kernels/rows/ziggurat_vector_rows.hpp"

namespace qgauss::detail {

template <class T, class... More>
using kinds_and =
    std::variant<plain_rows<T, 1>, plain_rows<T, 2>, placed_rows<T>, vector_rows<T>, placed_vector_rows<T>,
                 per_row_rows<T>, truncated_rows<T>, first_truncated_rows<T>, ziggurat_rows<T>, placed_ziggurat_rows<T>,
                 ziggurat_vector_rows<T>, paper_rows<T>, orbit_rows<vector_rows<T>>, orbit_rows<truncated_rows<T>>,
                 orbit_rows<first_truncated_rows<T>>, paper_orbit_rows<T>, More...>;

template <class T> using row_kind = std::conditional_t<is_same<T, float>, kinds_and<T, fast_rows>, kinds_and<T>>;

}  // namespace qgauss::detail
