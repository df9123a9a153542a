// Prints a digest of many samples' bits, to compare builds by, and fails unless a known answer comes out.
#include <cstdio>
#include <qgauss/qgauss.hpp>

#if __has_include(<qgauss/testing.hpp>)
#include <qgauss/testing.hpp>
#include <vector>
#endif

namespace {

template <class T> std::uint64_t digest() {
  std::uint64_t sum = 0;
  qgauss::engine engine(1);
  for (const double q : {-1000., 0.5, 1., 1.5, 2.9}) {
    const qgauss::distribution<T> draw(q, 0.25, 2);
    for (int i = 0; i < 20000; ++i) {
      const T x = draw(engine);
      std::uint64_t bits = 0;
      std::memcpy(&bits, &x, sizeof x);
      sum = sum * 3 + bits;
    }
  }
  return sum;
}

}  // namespace

int main() {
  double first = qgauss::distribution<double>(1.5)(qgauss::engine(42));
#if __has_include(<qgauss/testing.hpp>)
  std::vector<double> values(10000);
  qgauss::generate({{1.5}, 42}, 0, values.size(), values.data());
  if (values[0] != first || qgauss::test_fit({1.5}, values.data(), values.size()).p_value < 1e-4) return 1;
#endif
  std::printf("%llx %llx\n", static_cast<unsigned long long>(digest<float>()),
              static_cast<unsigned long long>(digest<double>()));
  return std::abs(first + 4.3650408043496443) < 1e-14 ? 0 : 1;
}
