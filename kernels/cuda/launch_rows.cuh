// The kinds of row whose kernels are compiled in files of their own. fill() calls these.
#pragma once

#include "kernels/cuda/fill.hpp"

namespace qgauss::detail::cuda {

// fast.cu
void launch_rows(const fast_rows& kind, const fill_call<float>& call);

// exact_vectors.cu
template <class T, template <class> class Laws, class Words>
void launch_rows(const exact_rows<T, any_dim, Laws, Words>& kind, const fill_call<T>& call);

// ziggurat.cu
template <class T> void launch_rows(const ziggurat_rows<T, one_law>& kind, const fill_call<T>& call);
template <class T> void launch_rows(const ziggurat_rows<T, loc_scale_per_row>& kind, const fill_call<T>& call);

// ziggurat_vectors.cu
template <class T, template <class> class Laws>
void launch_rows(const ziggurat_vector_rows<T, Laws>& kind, const fill_call<T>& call);

}  // namespace qgauss::detail::cuda
