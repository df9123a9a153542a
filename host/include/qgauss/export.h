#pragma once

#ifdef __GNUC__
#define QGAUSS_API __attribute__((visibility("default")))
#else
#define QGAUSS_API
#endif

/* What cudaStream_t points at, so that these headers need no CUDA toolkit. */
struct CUstream_st;
