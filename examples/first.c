#include <math.h>
#include <qgauss/qgauss.h>
#include <stdio.h>

int main(void) {
  qgauss_generator generator = NULL;
  double x[3];
  if (qgauss_create(&generator, QGAUSS_CPU) || qgauss_set_seed(generator, 42) ||
      qgauss_generate_double(generator, x, 3, 1.5, 0, 1)) {
    puts(qgauss_last_error());
    return 1;
  }
  qgauss_destroy(generator);
  printf("%g %g %g\n", x[0], x[1], x[2]);
  return fabs(x[0] + 4.3650408043496443) > 1e-14;
}
