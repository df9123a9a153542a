/* The C API, in the manner of cuRAND's. It gives the same values as the command. Link `qgauss::qgauss`, or take the
   flags from `pkg-config --cflags --libs qgauss`.

   The Fortran module `qgauss` has the same functions, for host arrays. There the `each_` arrays are optional arguments,
   and the structs are `type(qgauss_state)` and `type(qgauss_law)`. */
#ifndef QGAUSS_QGAUSS_H
#define QGAUSS_QGAUSS_H

/* NOLINTBEGIN(modernize-*): this header is C. */
#include <qgauss/export.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What most functions return: `QGAUSS_SUCCESS`, which is 0, or `QGAUSS_INVALID_ARGUMENT`, `QGAUSS_CUDA_ERROR`,
   `QGAUSS_OUT_OF_MEMORY` or `QGAUSS_INTERNAL_ERROR`. After a failure, `qgauss_last_error` says why, and the
   generator's offset is where it was. */
typedef enum qgauss_status {
  QGAUSS_SUCCESS = 0,
  QGAUSS_INVALID_ARGUMENT = 1,
  QGAUSS_CUDA_ERROR = 2,
  QGAUSS_OUT_OF_MEMORY = 3,
  QGAUSS_INTERNAL_ERROR = 4
} qgauss_status;

/* With `QGAUSS_CPU`, a generator's buffers are in host memory. With `QGAUSS_CUDA` they are on the current device,
   and its calls are asynchronous. */
typedef enum qgauss_backend { QGAUSS_CPU = 0, QGAUSS_CUDA = 1 } qgauss_backend;

/* `QGAUSS_EXACT` is the default algorithm. `QGAUSS_ZIGGURAT` is faster for many rows of one q. */
typedef enum qgauss_engine { QGAUSS_EXACT = 0, QGAUSS_ZIGGURAT = 1 } qgauss_engine;

/* A seed, and a place in its sequence of *rows*. A row is one value or one vector, and the *offset* is the number of
   the next. The sequence is the same however it is cut into calls. A generator is for one thread at a time. */
typedef struct qgauss_generator_data* qgauss_generator;

/* Makes a generator for a `qgauss_backend`. It has seed 0, offset 0 and the exact engine. It makes single values
   with no limits, on all cores or on the default stream. */
QGAUSS_API qgauss_status qgauss_create(qgauss_generator* generator, int backend);
/* Frees a generator. */
QGAUSS_API qgauss_status qgauss_destroy(qgauss_generator generator);

/* Sets the seed, and sets the offset back to 0. */
QGAUSS_API qgauss_status qgauss_set_seed(qgauss_generator generator, uint64_t seed);
/* Sets the number of the next row. */
QGAUSS_API qgauss_status qgauss_set_offset(qgauss_generator generator, uint64_t offset);
/* Reads the number of the next row. It fails once the last row, 2^64 - 1, has been made. */
QGAUSS_API qgauss_status qgauss_get_offset(qgauss_generator generator, uint64_t* offset);
/* Sets the `cudaStream_t` that a CUDA generator works on. */
QGAUSS_API qgauss_status qgauss_set_stream(qgauss_generator generator, struct CUstream_st* stream);
/* Sets the number of CPU threads, or 0 for all. */
QGAUSS_API qgauss_status qgauss_set_threads(qgauss_generator generator, int threads);
/* Sets the algorithm, which is a `qgauss_engine`. */
QGAUSS_API qgauss_status qgauss_set_engine(qgauss_generator generator, int engine);
/* Makes each row an isotropic vector of `dim` coordinates. It takes off any widths or matrix. */
QGAUSS_API qgauss_status qgauss_set_dim(qgauss_generator generator, int dim);
/* Truncates single values to an interval. Either limit may be infinite. */
QGAUSS_API qgauss_status qgauss_set_limits(qgauss_generator generator, double lower, double upper);
/* Limits a vector's distance from its centre, [in units of the scale or the
   matrix](docs/parameters.md#a-cut-radius). 0 and `INFINITY` take the limits off. */
QGAUSS_API qgauss_status qgauss_set_radius_limits(qgauss_generator generator, double min_radius, double max_radius);

/* Makes each row a vector about `loc`, with a width for each coordinate. `loc` may be NULL for 0. Both arrays are in
   host memory, and are copied. Afterwards, generate with loc 0 and scale 1. */
QGAUSS_API qgauss_status qgauss_set_scales(qgauss_generator generator, int dim, const double* loc,
                                           const double* scales);
/* As `qgauss_set_scales`, with a dim by dim [scale matrix](docs/parameters.md#vectors). */
QGAUSS_API qgauss_status qgauss_set_scale_matrix(qgauss_generator generator, int dim, const double* loc,
                                                 const double* matrix);
/* As `qgauss_set_scales`, with a dim by dim covariance. q must then be below 5/3. */
QGAUSS_API qgauss_status qgauss_set_covariance(qgauss_generator generator, int dim, const double* loc,
                                               const double* matrix);

/* `qgauss_generate_float` and `qgauss_generate_double` write the next rows, and move the offset past them. Small
   calls on the CPU are quick while the law stays the same, because the generator then makes rows ahead.

   On CUDA the call may be captured into a graph. Each replay then writes the next rows, and the capture itself uses
   none.

   - Set the seed and the offset before the capture. The graph keeps its seed, law and engine.
   - A `qgauss_set_offset` between captured calls is captured too, so every replay goes back to that row.
   - From the first captured call on, the offset lives on the GPU. So setting the seed or the offset, reading the
     offset, and any call outside the graph wait for the generator's stream, which must still exist. If you replay on
     another stream, wait for that one first.
   - The buffers must outlive the graph. So must the generator, if it defers checks or has widths or a matrix, and
     those must not be changed. */
QGAUSS_API qgauss_status qgauss_generate_float(qgauss_generator generator, float* out, size_t rows, double q,
                                               double loc, double scale);
QGAUSS_API qgauss_status qgauss_generate_double(qgauss_generator generator, double* out, size_t rows, double q,
                                                double loc, double scale);

/* `qgauss_generate_float_per_row` and `qgauss_generate_double_per_row` give each row its own law. Row i takes
   element i of each `each_` array that is not NULL. A bad element is reported with its index, and the generator must
   have no limits. On CUDA the arrays may be in device memory, and the call waits for their check. */
QGAUSS_API qgauss_status qgauss_generate_float_per_row(qgauss_generator generator, float* out, size_t rows, double q,
                                                       double loc, double scale, const double* each_q,
                                                       const double* each_loc, const double* each_scale);
QGAUSS_API qgauss_status qgauss_generate_double_per_row(qgauss_generator generator, double* out, size_t rows, double q,
                                                        double loc, double scale, const double* each_q,
                                                        const double* each_loc, const double* each_scale);

/* With `defers` not 0, a CUDA generator's per-row calls neither wait nor allocate, and may be captured into a graph.
   Their arrays must then be in device memory. From the first bad element until `qgauss_wait` has reported it, they
   write nothing. */
QGAUSS_API qgauss_status qgauss_defer_checks(qgauss_generator generator, int defers);
/* Waits for the generator's stream, and reports the first bad element since it was last called. */
QGAUSS_API qgauss_status qgauss_wait(qgauss_generator generator);

/* A source of randomness for an inner loop on the host, which needs no generator and allocates nothing. It is the
   state of C++'s `qgauss::engine`, to be copied and not looked into. Keep one for each thread. */
typedef struct qgauss_state {
  uint64_t words[4];
} qgauss_state;

/* A law with its constants worked out, to be copied and not looked into. Any number of threads may share one. */
typedef struct qgauss_law {
  double constants[64];
} qgauss_law;

/* Starts a state. A seed has 2^64 independent streams: give every thread the same seed, and its own stream. */
QGAUSS_API void qgauss_seed_state(qgauss_state* state, uint64_t seed, uint64_t stream);
/* Checks a law, and works out its constants. Use a `qgauss_law` only after this has succeeded. */
QGAUSS_API qgauss_status qgauss_make_law(qgauss_law* law, double q, double loc, double scale);

/* `qgauss_draw_float` and `qgauss_draw_double` give the next value, as C++'s `qgauss::distribution` does. If loc or
   scale is beyond a float's range, a float is the rounded double. */
QGAUSS_API float qgauss_draw_float(qgauss_state* state, const qgauss_law* law);
QGAUSS_API double qgauss_draw_double(qgauss_state* state, const qgauss_law* law);

/* `qgauss_draw_vector_float` and `qgauss_draw_vector_double` write the next isotropic vector of `dim` coordinates,
   as C++'s `qgauss::multivariate` gives it. */
QGAUSS_API qgauss_status qgauss_draw_vector_float(qgauss_state* state, const qgauss_law* law, int dim, float* out);
QGAUSS_API qgauss_status qgauss_draw_vector_double(qgauss_state* state, const qgauss_law* law, int dim, double* out);

/* `qgauss_uniform_float` and `qgauss_uniform_double` give the next uniform number, which is never 0 or 1. */
QGAUSS_API float qgauss_uniform_float(qgauss_state* state);
QGAUSS_API double qgauss_uniform_double(qgauss_state* state);

/* `qgauss_pdf` is the density at x. `qgauss_cdf` is the probability of a value up to x, and `qgauss_sf` that of one
   above x. `qgauss_logpdf`, `qgauss_logcdf` and `qgauss_logsf` are their logarithms. A NaN gives NaN. */
QGAUSS_API double qgauss_pdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_cdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_sf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_logpdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_logcdf(const qgauss_law* law, double x);
QGAUSS_API double qgauss_logsf(const qgauss_law* law, double x);

/* `qgauss_quantile` is the inverse of `qgauss_cdf`, and `qgauss_isf` that of `qgauss_sf`. A p outside [0, 1] gives
   NaN, and `qgauss_last_error` then says so. */
QGAUSS_API double qgauss_quantile(const qgauss_law* law, double p);
QGAUSS_API double qgauss_isf(const qgauss_law* law, double p);

/* Why this thread's last failed call failed, naming the argument or the CUDA call. The text is good until its next
   failure. */
QGAUSS_API const char* qgauss_last_error(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
