/* The C API, in cuRAND's manner. A generator is for one thread at a time. No exception crosses these functions. */
#ifndef QGAUSS_QGAUSS_H
#define QGAUSS_QGAUSS_H

/* NOLINTBEGIN(modernize-*): this header is C. */
#include <qgauss/export.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum qgauss_status {
  QGAUSS_SUCCESS = 0,
  QGAUSS_INVALID_ARGUMENT = 1,
  QGAUSS_CUDA_ERROR = 2,
  QGAUSS_OUT_OF_MEMORY = 3,
  QGAUSS_INTERNAL_ERROR = 4
} qgauss_status;

/* Whether the buffers are in host memory, or in that of the current CUDA device. */
typedef enum qgauss_backend { QGAUSS_CPU = 0, QGAUSS_CUDA = 1 } qgauss_backend;

/* The ziggurat is the faster for many rows of one q. */
typedef enum qgauss_engine { QGAUSS_EXACT = 0, QGAUSS_ZIGGURAT = 1 } qgauss_engine;

typedef struct qgauss_generator_data* qgauss_generator;

/* A new generator has seed 0, offset 0 and the exact engine. It makes single values, untruncated, on all cores or the
   default stream. */
QGAUSS_API qgauss_status qgauss_create(qgauss_generator* generator, int backend);
QGAUSS_API qgauss_status qgauss_destroy(qgauss_generator generator);

/* Also sets the offset back to 0. */
QGAUSS_API qgauss_status qgauss_set_seed(qgauss_generator generator, uint64_t seed);
QGAUSS_API qgauss_status qgauss_set_offset(qgauss_generator generator, uint64_t offset);
/* Fails once the last row, 2^64 - 1, has been made, since the offset then does not fit. */
QGAUSS_API qgauss_status qgauss_get_offset(qgauss_generator generator, uint64_t* offset);
QGAUSS_API qgauss_status qgauss_set_stream(qgauss_generator generator, struct CUstream_st* stream);
QGAUSS_API qgauss_status qgauss_set_threads(qgauss_generator generator, int threads);
QGAUSS_API qgauss_status qgauss_set_engine(qgauss_generator generator, int engine);
QGAUSS_API qgauss_status qgauss_set_dim(qgauss_generator generator, int dim);
QGAUSS_API qgauss_status qgauss_set_limits(qgauss_generator generator, double lower, double upper);

/* Vectors about `loc` (NULL for 0), with a scale for each coordinate or a dim by dim matrix. These are in host memory,
   and are copied. Then generate with loc 0 and scale 1. qgauss_set_dim goes back to isotropic vectors. */
QGAUSS_API qgauss_status qgauss_set_scales(qgauss_generator generator, int dim, const double* loc,
                                           const double* scales);
QGAUSS_API qgauss_status qgauss_set_scale_matrix(qgauss_generator generator, int dim, const double* loc,
                                                 const double* matrix);
QGAUSS_API qgauss_status qgauss_set_covariance(qgauss_generator generator, int dim, const double* loc,
                                               const double* matrix);

/* Writes the next `rows` rows of `dim` values, and moves the offset past them. On CUDA it is asynchronous, and may
   be captured into a graph. Each replay then writes the next rows, and moves the offset. */
QGAUSS_API qgauss_status qgauss_generate_float(qgauss_generator generator, float* out, size_t rows, double q,
                                               double loc, double scale);
QGAUSS_API qgauss_status qgauss_generate_double(qgauss_generator generator, double* out, size_t rows, double q,
                                                double loc, double scale);

/* The same, with element i of each array that is not NULL in place of q, loc or scale for row i. On CUDA the arrays may
   be in device memory, and the call waits for their check. */
QGAUSS_API qgauss_status qgauss_generate_float_per_row(qgauss_generator generator, float* out, size_t rows, double q,
                                                       double loc, double scale, const double* each_q,
                                                       const double* each_loc, const double* each_scale);
QGAUSS_API qgauss_status qgauss_generate_double_per_row(qgauss_generator generator, double* out, size_t rows, double q,
                                                        double loc, double scale, const double* each_q,
                                                        const double* each_loc, const double* each_scale);

/* On CUDA, with `defers` not 0, the two above neither wait nor allocate, and may be captured into a graph. Their arrays
   must then be in device memory. From a bad element on they write nothing, until qgauss_wait has reported it. */
QGAUSS_API qgauss_status qgauss_defer_checks(qgauss_generator generator, int defers);
/* Waits for the generator's stream, and reports the first bad element since it was last called. */
QGAUSS_API qgauss_status qgauss_wait(qgauss_generator generator);

/* Why this thread's last failed call failed, naming the argument or the CUDA call. Good until its next failure. */
QGAUSS_API const char* qgauss_last_error(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
