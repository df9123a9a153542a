// Every function of the header, over its whole range, as a simulation's debug build would call it: with traps on.
// It is built with several compilers and flags, and must not die. With an argument, it shows that it could.
#include <cfenv>
#include <qgauss/qgauss.hpp>

namespace {

using namespace qgauss;

constexpr double inf = HUGE_VAL, huge = std::numeric_limits<double>::max();
volatile double sink = 0;

// The words at each edge of the transform, and then random ones.
struct edge_words {
  engine source{1};
  unsigned calls = 0;

  static constexpr std::uint64_t min() { return 0; }
  static constexpr std::uint64_t max() { return ~std::uint64_t{0}; }
  std::uint64_t operator()() {
    constexpr std::uint64_t half = std::uint64_t{1} << 63, edges[] = {0, max(), half, half - 1, half / 2, 4095};
    const unsigned call = calls++;
    if (call < 72) return edges[call % 2 == 0 ? call / 12 : call / 2 % 6];
    return source() >> (call % 3 == 0 ? call % 64 : 0) | (call % 5 == 0 ? 4095 : 0);
  }
};

template <class Draw> void draw_from(const Draw& draw) {
  edge_words words;
  for (int i = 0; i < 150; ++i) sink = draw(words);
}

void call_functions(const law& of) {
  const interval ends = support(of);
  for (const double t : {0., 1e-320, 1e-200, 1e-9, 0.5, 1., 3., 40., 1e9, 1e160, huge, inf}) {
    for (const double x : {t, -t, of.loc() + t * of.scale(), ends.lower, ends.upper, std::nan("")}) {
      for (const auto function : {pdf, logpdf, cdf, logcdf, sf, logsf}) sink = function(of, x);
    }
  }
  for (const double p : {0., 5e-324, 1e-300, 1e-20, 0.01, 0.3, 0.5 - 1e-16, 0.5, 0.9, 1 - 1e-16, 1.}) {
    for (const auto function : {quantile, isf}) sink = function(of, p);
  }
  for (unsigned order = 0; order < 7; ++order) sink = moment(of, order);
  sink = mean(of);
}

template <class T> void draw_all(const parameters& of) {
  const distribution<T> plain(of);
  draw_from(plain);
  draw_from([&](auto& words) { return plain.pair(words).eta; });
  draw_from(ziggurat<T>(of));
  if (of.q > 0.5) {
    draw_from([vectors = multivariate<T, 5>(of)](auto& words) { return vectors(words)[4]; });
    const auto tied = multivariate<T, 3>::with_scale_matrix(of.q, {0, 0, 1}, {{4, -4, 0}, {-4, 4, 0}, {0, 0, 0}});
    draw_from([&](auto& words) { return tied(words)[1]; });
  }
}

template <class T> void draw_between_limits(const parameters& of) {
  const double far = of.q < 1 ? 0.99 : 35;
  for (const interval in : {interval{0, 3}, {-inf, 0}, {-inf, inf}, {-0.5, 1e30}, {far, inf}, {0.25, 0.251}, {-3, 3}}) {
    const double lower = of.loc + in.lower * of.scale, upper = of.loc + in.upper * of.scale;
    draw_from(truncated<T>(of, lower, upper));
    draw_from(ziggurat<T>(of, lower, upper));
  }
}

}  // namespace

int main(int count, char** /*words*/) {
  feenableexcept(FE_INVALID | FE_DIVBYZERO);
  if (count > 1) sink = 1 / sink;
  for (const double q : {-1e300, -1e6, -1., 0., 0.5, 1 - 1e-16, 1., 1 + 1e-15, 1.5, 5. / 3, 2., 2.6, 2.9, 3 - 1e-15}) {
    for (const parameters of : {parameters{q}, {q, -7, 0.1}, {q, 0, 1e-37}, {q, 1e37, 1e37}}) {
      call_functions(of);
      draw_all<float>(of);
      draw_all<double>(of);
      draw_from(distribution<float, fast>(of));
      draw_between_limits<double>(of);
    }
    draw_between_limits<float>({q});
    for (const parameters of : {parameters{q, 0, 3e-308}, {q, -huge, huge}, {q, huge, 1e-300}, {q, 0, huge}}) {
      call_functions(of);
      draw_all<double>(of);
    }
    draw_from(truncated<double>({q, 0, 1e300}, -huge, huge));
    draw_from(ziggurat<double>({q, 0, 1e300}, -huge, huge));
    if (q > 1.1) draw_from(ziggurat<double>({q, 0, 1e-300}, 1e300, inf));
    for (const double z : {0., 0.5, 1.}) sink = radius_map(q, 2, 3, z);
    sink = tsallis(q, 1e-300).scale * annealing(q, 1).scale;
  }
  sink = student_t(inf).q + kappa(inf).q + with_std(1, 1).scale + chebyshev_p(9, 1) + chebyshev_q(8, 0, 1) + tent(2, 1);
  return std::fetestexcept(FE_INVALID | FE_DIVBYZERO);
}
