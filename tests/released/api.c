/* A user's program for release 0.1.0, which uses every C name in that release's manual. Later releases must compile
   and pass it as it is, so add to it and never change what is here. */
#include <qgauss/qgauss.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect(int holds, int line) {
  if (holds) return;
  printf("api.c:%d does not hold; the last error was: %s\n", line, qgauss_last_error());
  exit(1);
}
#define EXPECT(condition) expect(condition, __LINE__)

int main(void) {
  const qgauss_backend backend = QGAUSS_CPU;
  qgauss_generator generator = NULL;
  qgauss_status status = qgauss_create(&generator, QGAUSS_CUDA);
  uint64_t offset = 0;
  double pair[2];
  float cut[3];

  EXPECT(QGAUSS_SUCCESS == 0 && QGAUSS_INVALID_ARGUMENT == 1 && QGAUSS_CUDA_ERROR == 2);
  EXPECT(QGAUSS_OUT_OF_MEMORY == 3 && QGAUSS_INTERNAL_ERROR == 4 && QGAUSS_CPU == 0 && QGAUSS_CUDA == 1);
  if (status == QGAUSS_SUCCESS) status = qgauss_set_stream(generator, NULL);
  EXPECT(status == QGAUSS_SUCCESS || (status == QGAUSS_CUDA_ERROR && generator == NULL));
  EXPECT(qgauss_destroy(generator) == QGAUSS_SUCCESS);

  EXPECT(!qgauss_create(&generator, backend) && !qgauss_set_offset(generator, 9) && !qgauss_set_seed(generator, 42));
  EXPECT(!qgauss_set_threads(generator, 1) && !qgauss_set_dim(generator, 2));
  /* The oracle's row 0 is -4.3650408043496443. */
  EXPECT(!qgauss_generate_double(generator, pair, 1, 1.5, 0, 1));
  EXPECT(pair[0] > -4.36504080434965 && pair[0] < -4.36504080434964);
  EXPECT(!qgauss_set_dim(generator, 1) && !qgauss_set_limits(generator, 35, 36));
  EXPECT(!qgauss_generate_float(generator, cut, 3, 1, 0, 1) && cut[2] >= 35 && cut[2] <= 36);
  EXPECT(qgauss_generate_float(generator, cut, 3, 3, 0, 1) == QGAUSS_INVALID_ARGUMENT);
  EXPECT(strncmp(qgauss_last_error(), "q ", 2) == 0 && !qgauss_get_offset(generator, &offset) && offset == 4);
  return qgauss_destroy(generator);
}
