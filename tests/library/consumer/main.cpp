// Prints many samples, to compare builds by, and fails unless a known answer comes out.
#include <cstdio>
#include <qgauss/qgauss.hpp>

#if __has_include(<qgauss/testing.hpp>)
#include <qgauss/testing.hpp>
#include <vector>
#endif

int main() {
  qgauss::engine engine(1);
  for (const double q : {-1000., 0.5, 1., 1.5, 2.9}) {
    const qgauss::distribution<float> floats(q, 0, 3);
    const qgauss::distribution<double> doubles(q, 0, 3);
    for (int i = 0; i < 4000; ++i) {
      const double narrow = floats(engine);
      std::printf("%.9g %.17g\n", narrow, doubles(engine));
    }
  }
  const double first = qgauss::distribution<double>(1.5)(qgauss::engine(42));
#if __has_include(<qgauss/testing.hpp>)
  std::vector<double> values(10000);
  qgauss::generate({{1.5}, 42}, 0, values.size(), values.data());
  if (values[0] != first || qgauss::test_fit({1.5}, values.data(), values.size()).p_value < 1e-4) return 1;
#endif
  return std::abs(first + 4.3650408043496443) < 1e-14 ? 0 : 1;
}
