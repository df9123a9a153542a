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
/* Limits on a vector's distance from its centre, in units of the scale. 0 and INFINITY take them off. */
QGAUSS_API qgauss_status qgauss_set_radius_limits(qgauss_generator generator, double min_radius, double max_radius);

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

/* What follows is for inner loops on the host. It needs no generator, and allocates nothing. */

/* The state of C++'s qgauss::engine, to be copied and not looked into. Keep one for each thread. */
typedef struct qgauss_state {
  uint64_t words[4];
} qgauss_state;

/* A law with its constants worked out, to be copied and not looked into. Any number of threads may share one. */
typedef struct qgauss_law {
  double constants[64];
} qgauss_law;

/* A seed has 2^64 independent streams. Give every thread the same seed, and its own stream. */
QGAUSS_API void qgauss_seed_state(qgauss_state* state, uint64_t seed, uint64_t stream);
/* The functions below take only a law for which this has succeeded. */
QGAUSS_API qgauss_status qgauss_make_law(qgauss_law* law, double q, double loc, double scale);

/* The next sample, as C++'s qgauss::distribution gives it. If loc or scale is beyond a float, a float is the rounded
   double. */
QGAUSS_API float qgauss_draw_float(qgauss_state* state, const qgauss_law* law);
QGAUSS_API double qgauss_draw_double(qgauss_state* state, const qgauss_law* law);

/* The next isotropic vector of `dim` coordinates, as C++'s qgauss::multivariate gives it. */
QGAUSS_API qgauss_status qgauss_draw_vector_float(qgauss_state* state, const qgauss_law* law, int dim, float* out);
QGAUSS_API qgauss_status qgauss_draw_vector_double(qgauss_state* state, const qgauss_law* law, int dim, double* out);

/* The next uniform, which is never 0 or 1, as C++'s qgauss::uniform gives it. */
QGAUSS_API float qgauss_uniform_float(qgauss_state* state);
QGAUSS_API double qgauss_uniform_double(qgauss_state* state);

/* The density, the mass up to x, the mass above x, and their logarithms. A NaN gives NaN. */
QGAUSS_API double qgauss_pdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_cdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_sf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_logpdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_logcdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_logsf(const qgauss_law* law, double x);

/* The inverses of qgauss_cdf and qgauss_sf. A p outside [0, 1] gives NaN, and qgauss_last_error says why. */
QGAUSS_API double qgauss_quantile(const qgauss_law* law, double p);
QGAUSS_API double qgauss_isf(const qgauss_law* law, double p);

/* Why this thread's last failed call failed, naming the argument or the CUDA call. Good until its next failure. */
QGAUSS_API const char* qgauss_last_error(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
