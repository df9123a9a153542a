// The law's functions on SIMD lanes. Compiled once for each instruction set, under the rule at the top of
// exact_tiles.cpp.
#include "kernels/cpu/simd/kernels.hpp"
#include "kernels/cpu/simd/operations.hpp"

namespace qgauss::detail::HWY_NAMESPACE {

using law_packs = simd<double, 8>;
using doubles = real_of<law_packs>;

// Overload resolution picks these over the templates of elementary.hpp, so all the formulas share one copy of each.
HWY_NOINLINE HWY_FLATTEN doubles log_plus(const doubles& x, const doubles& extra) {
  return detail::log_plus<doubles>(x, extra);
}
HWY_NOINLINE HWY_FLATTEN doubles exp(const doubles& x) { return detail::exp<doubles>(x); }
HWY_NOINLINE HWY_FLATTEN doubles expm1(const doubles& x) { return detail::expm1<doubles>(x); }

namespace {

// Loads at most `count` values. The last of them stands in for any past the end.
HWY_NOINLINE doubles load_up_to(const double* values, u64 count) {
  if (count >= law_packs::lanes) return law_packs::load(values);
  double padded[law_packs::lanes];
  for (u64 i = 0; i < law_packs::lanes; ++i) padded[i] = values[lesser(i, count - 1)];
  return law_packs::load(padded);
}

void store_up_to(const doubles& x, double* to, u64 count) {
  if (count >= law_packs::lanes) return law_packs::store(x, to);
  double padded[law_packs::lanes];
  law_packs::store(x, padded);
  memcpy(to, padded, count * sizeof(double));
}

}  // namespace

void evaluate_lanes(const law_job& job, u64 begin, u64 end) {
  const tabled_law& shared = job.shared;
  basic_law_constants<doubles> laws{};
  for (u64 i = begin; i < end; i += law_packs::lanes) {
    const doubles x = load_up_to(job.x + i, end - i);
    if (varies(job.arrays)) {
      const auto per_lane = [&](const double* arrays, double otherwise) {
        return arrays != nullptr ? load_up_to(arrays + i, end - i) : law_packs::spread(otherwise);
      };
      // The costly constants depend on q alone.
      if (job.arrays.q != nullptr || i == begin)
        laws = make_law_constants(per_lane(job.arrays.q, shared.q), laws.loc, laws.scale);
      laws.loc = per_lane(job.arrays.loc, shared.loc);
      laws.scale = per_lane(job.arrays.scale, shared.scale);
      store_up_to(value_of(job.function, laws, x), job.out + i, end - i);
    } else {
      store_up_to(value_of(job.function, shared, x), job.out + i, end - i);
    }
  }
}

void invert_words(const truncation& in, const tabled_law& law, const u64* words, u64 count, double* out) {
  for (u64 i = 0; i < count; i += law_packs::lanes)
    law_packs::store(invert_word(in, law, law_packs::load_words(words + i)), out + i);
}

}  // namespace qgauss::detail::HWY_NAMESPACE
