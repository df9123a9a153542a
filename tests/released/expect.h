/* For the programs here, in C or C++, which link nothing but qgauss. */
#ifndef QGAUSS_TESTS_RELEASED_EXPECT_H
#define QGAUSS_TESTS_RELEASED_EXPECT_H

#include <stdio.h>
#include <stdlib.h>

#define EXPECT(...) ((__VA_ARGS__) ? (void)0 : ((void)printf("%s:%d does not hold\n", __FILE__, __LINE__), exit(1)))

#endif
