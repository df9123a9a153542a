// This header draws one value or vector at a time, and evaluates the law. It needs C++17, and no linking: in CMake it
// is the target `qgauss::core`. It compiles with g++, clang and hipcc, and with nvcc and NVRTC from CUDA 11.8 on.
// Everything in it works on the host and in a kernel, unless its entry says otherwise. Names in `qgauss::detail` are
// not part of the API.
//
// **Block size.** A loop with any one of these draws takes at most 64 registers on sm_80, sm_90 and sm_120, so a block
// of 1,024 threads can launch. Two cases take up to 80, and need `__launch_bounds__` for such a block. One is a
// `multivariate<double, 3>` that is made inside the kernel, and the other a loop with several ziggurat draws in its
// body.
//
// **Compiler flags.** Contraction (`-ffp-contract=fast`, `--fmad=true`) does not change the bits of a `distribution`,
// or of isotropic vectors. Nor does `--use_fast_math`, except that subnormal floats become 0. Under either, the law's
// functions and truncated samples may move in their last bits. Avoid `-ffast-math` on the host: with g++ it moves
// samples by an ulp or two, and the law's functions lose their stated accuracy.
//
// **Floating-point traps** may be on. No call with valid arguments raises the invalid or the divide-by-zero flag.
//
// **AMD GPUs.** The header compiles with hipcc for gfx90a, and its machine code has been checked for correct rounding.
// It has never run on such a GPU.
#pragma once

#include <qgauss/bit_source.hpp>
#include <qgauss/distribution.hpp>
#include <qgauss/engine.hpp>
#include <qgauss/error.hpp>
#include <qgauss/law.hpp>
#include <qgauss/maps.hpp>
#include <qgauss/multivariate.hpp>
#include <qgauss/multivariate_ziggurat.hpp>
#include <qgauss/parameters.hpp>
#include <qgauss/sample_vector.hpp>
#include <qgauss/truncated.hpp>
#include <qgauss/uniform.hpp>
#include <qgauss/vector_law.hpp>
#include <qgauss/ziggurat.hpp>
