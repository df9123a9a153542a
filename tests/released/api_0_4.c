/* As api.c, for the names that release 0.4.0 added. */
#include <math.h>
#include <qgauss/qgauss.h>

#include "expect.h"

static int is_close(double found, double wanted) { return found - wanted < 1e-6 && wanted - found < 1e-6; }

int main(void) {
  const double first_sample = -4.3650408043496443; /* the oracle's row 0 at seed 42 and q = 1.5 */
  qgauss_state start, state;
  qgauss_law law, cauchy;
  double x[2];
  float y[2];
  qgauss_generator generator = NULL;

  qgauss_seed_state(&start, 42, 0);
  EXPECT(qgauss_make_law(&law, 1.5, 0, 1) == QGAUSS_SUCCESS && qgauss_make_law(&cauchy, 2, 0, 1) == QGAUSS_SUCCESS);
  state = start;
  EXPECT(is_close(qgauss_draw_double(&state, &law), first_sample));
  state = start;
  EXPECT(is_close(qgauss_draw_float(&state, &law) / first_sample, 1));
  state = start;
  EXPECT(qgauss_draw_vector_double(&state, &law, 2, x) == QGAUSS_SUCCESS && is_close(x[0], first_sample));
  state = start;
  EXPECT(qgauss_draw_vector_float(&state, &law, 2, y) == QGAUSS_SUCCESS && is_close(y[1] / x[1], 1));
  state = start;
  EXPECT(is_close(qgauss_uniform_float(&state), qgauss_uniform_double(&start)));

  EXPECT(is_close(qgauss_pdf(&cauchy, 0), 0.3183099) && is_close(qgauss_logpdf(&cauchy, 0), -1.1447299));
  EXPECT(is_close(qgauss_cdf(&cauchy, 1), 0.75) && is_close(qgauss_logcdf(&cauchy, 1), -0.2876821));
  EXPECT(is_close(qgauss_sf(&cauchy, 1), 0.25) && is_close(qgauss_logsf(&cauchy, 1), -1.3862944));
  EXPECT(is_close(qgauss_quantile(&cauchy, 0.75), 1) && is_close(qgauss_isf(&cauchy, 0.75), -1));

  EXPECT(qgauss_create(&generator, QGAUSS_CPU) == QGAUSS_SUCCESS && qgauss_set_dim(generator, 2) == QGAUSS_SUCCESS);
  EXPECT(qgauss_set_radius_limits(generator, 30, INFINITY) == QGAUSS_SUCCESS);
  EXPECT(qgauss_generate_double(generator, x, 1, 1, 0, 1) == QGAUSS_SUCCESS && x[0] * x[0] + x[1] * x[1] >= 900);
  return qgauss_destroy(generator);
}
