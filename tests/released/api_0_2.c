/* As api.c, for the names that release 0.2.0 added. */
#include <qgauss/qgauss.h>

#include "expect.h"

int main(void) {
  const qgauss_engine engine = QGAUSS_ZIGGURAT;
  const double centre[2] = {1, 0}, scales[2] = {2, 1}, matrix[4] = {4, 0, 0, 1}, covariance[4] = {12, 0, 0, 3};
  const double q[1] = {1.5};
  /* 1 + 2 x, for the oracle's row 0. */
  const double wanted = -7.7300816086992886;
  qgauss_generator generator = NULL;
  double pair[2];
  float value = 0;
  int way = 0;

  EXPECT(QGAUSS_EXACT == 0 && QGAUSS_ZIGGURAT == 1 && !qgauss_create(&generator, QGAUSS_CPU));
  for (way = 0; way < 3; ++way) {
    EXPECT(way != 0 || !qgauss_set_scales(generator, 2, centre, scales));
    EXPECT(way != 1 || !qgauss_set_scale_matrix(generator, 2, centre, matrix));
    EXPECT(way != 2 || !qgauss_set_covariance(generator, 2, centre, covariance));
    EXPECT(!qgauss_set_seed(generator, 42) && !qgauss_generate_double(generator, pair, 1, 1.5, 0, 1));
    EXPECT(pair[0] > wanted - 1e-13 && pair[0] < wanted + 1e-13);
  }
  EXPECT(!qgauss_set_dim(generator, 1) && !qgauss_set_seed(generator, 42));
  EXPECT(!qgauss_generate_double_per_row(generator, pair, 1, 0, 0, 0, q, centre, scales));
  EXPECT(pair[0] > wanted - 1e-13 && pair[0] < wanted + 1e-13);
  EXPECT(!qgauss_set_engine(generator, engine));
  EXPECT(!qgauss_generate_float_per_row(generator, &value, 1, -1, 0, 0.25, NULL, centre, NULL));
  EXPECT(value > 0.6 && value < 1.4);
  return qgauss_destroy(generator);
}
