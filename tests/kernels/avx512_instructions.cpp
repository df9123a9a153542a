// The few AVX-512 instructions that LLVM has no portable code for, as Intel's manual defines them, under the names that
// .ci/other_isas.mk gives their calls. With these, the AVX-512 kernels run on any x86-64.
#include <cmath>
#include <cstdint>
#include <cstdlib>

using doubles = double __attribute__((vector_size(64)));
using floats = float __attribute__((vector_size(64)));
using half_floats = float __attribute__((vector_size(32)));
using longs = std::int64_t __attribute__((vector_size(64)));
using ints = std::int32_t __attribute__((vector_size(64)));
using half_ints = std::int32_t __attribute__((vector_size(32)));
using lane_flags = char __attribute__((vector_size(16)));

namespace {

template <class Vector, class Lane> Vector each_lane(const Lane& lane) {
  Vector made{};
  for (unsigned i = 0; i < sizeof made / sizeof made[0]; ++i) made[i] = lane(i);
  return made;
}

template <class Vector> Vector by_truth_table(Vector a, Vector b, Vector c, int table) {
  Vector made{};
  for (int row = 0; row < 8; ++row) {
    if ((table >> row & 1) != 0)
      made |= ((row & 4) != 0 ? a : ~a) & ((row & 2) != 0 ? b : ~b) & ((row & 1) != 0 ? c : ~c);
  }
  return made;
}

// Only the forms that the kernels use are defined.
void expect(bool holds) {
  if (!holds) std::abort();
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses, misc-use-internal-linkage)
#define QGAUSS_INSTRUCTION(name, declaration) \
  declaration __asm__("plain." name);         \
  declaration

QGAUSS_INSTRUCTION("avx512.min.pd.512", doubles least(doubles a, doubles b)) { return a < b ? a : b; }
QGAUSS_INSTRUCTION("avx512.max.pd.512", doubles most(doubles a, doubles b)) { return a > b ? a : b; }
QGAUSS_INSTRUCTION("avx512.min.ps.512", floats least(floats a, floats b)) { return a < b ? a : b; }
QGAUSS_INSTRUCTION("avx512.max.ps.512", floats most(floats a, floats b)) { return a > b ? a : b; }

QGAUSS_INSTRUCTION("avx512.pternlog.d.512", ints logic(ints a, ints b, ints c, int table)) {
  return by_truth_table(a, b, c, table);
}
QGAUSS_INSTRUCTION("avx512.pternlog.q.512", longs logic(longs a, longs b, longs c, int table)) {
  return by_truth_table(a, b, c, table);
}

QGAUSS_INSTRUCTION("avx512.vpermi2var.d.512", ints permuted(ints a, ints index, ints b)) {
  return each_lane<ints>([&](unsigned i) { return (index[i] & 16) == 0 ? a[index[i] & 15] : b[index[i] & 15]; });
}

QGAUSS_INSTRUCTION("avx512.mask.rndscale.pd.512",
                   doubles rounded(doubles a, int mode, doubles /*kept*/, unsigned char lanes)) {
  expect((mode & ~8) == 3 && lanes == 0xFF);
  return each_lane<doubles>([&](unsigned i) { return std::trunc(a[i]); });
}

QGAUSS_INSTRUCTION("avx512.mask.cvtpd2ps.512",
                   half_floats narrowed(doubles a, half_floats /*kept*/, unsigned char lanes)) {
  expect(lanes == 0xFF);
  return __builtin_convertvector(a, half_floats);
}

QGAUSS_INSTRUCTION("avx512.mask.gather.dps.512",
                   floats gathered(floats kept, const float* from, ints index, lane_flags lanes, int stride)) {
  expect(stride == 4);
  return each_lane<floats>([&](unsigned i) { return (lanes[i] & 1) != 0 ? from[index[i]] : kept[i]; });
}

QGAUSS_INSTRUCTION("avx2.gather.d.ps.256", half_floats gathered(half_floats kept, const float* from, half_ints index,
                                                                half_floats lanes, char stride)) {
  expect(stride == 4);
  return each_lane<half_floats>([&](unsigned i) { return std::signbit(lanes[i]) ? from[index[i]] : kept[i]; });
}
// NOLINTEND(bugprone-macro-parentheses, misc-use-internal-linkage)
