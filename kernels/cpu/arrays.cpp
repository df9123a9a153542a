#include "kernels/cpu/arrays.hpp"

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail::cpu {
namespace {

interval spanning(interval a, interval b) {
  return is_nan(a.lower) ? a : interval{lesser(a.lower, b.lower), greater(a.upper, b.upper)};
}

}  // namespace

interval extremes(const double* values, u64 count, int threads, const instruction_set& isa) {
  constexpr u64 grain = u64{1} << 18;
  interval all{infinity(), -infinity()};
  if (count > grain) {
    std::vector<interval> parts((count + grain - 1) / grain);
    parallel_slices(count, grain, threads,
                    [&](u64 begin, u64 end) { parts[begin / grain] = extremes(values + begin, end - begin, 1, isa); });
    for (const interval part : parts) all = spanning(all, part);
  } else if (isa.kernels != nullptr) {
    all = isa.kernels->extremes(values, count);
  } else {
    for (u64 i = 0; i < count; ++i) all = spanning(all, {values[i], values[i]});
  }
  return all;
}

std::optional<array_fault> find_fault(const array_check& check, u64 count, int threads, const instruction_set& isa,
                                      law_bounds& bounds) {
  // Each argument's valid values are an interval, so the extremes speak for the rest.
  bounds = {check.shared_law, check.shared_law};
  for (const law_member& member : law_members) {
    if (check.arrays.*member.array == nullptr) continue;
    const interval range = extremes(check.arrays.*member.array, count, threads, isa);
    bounds.least.*member.value = range.lower;
    bounds.greatest.*member.value = range.upper;
  }
  const interval chances = check.chances == nullptr ? interval{} : extremes(check.chances, count, threads, isa);
  if (check.allows(bounds.least) && check.allows(bounds.greatest) && is_chance(chances.lower) &&
      is_chance(chances.upper))
    return std::nullopt;
  u64 index = 0;
  while (index + 1 < count && check.passes_at(index)) ++index;
  return check.fault_at(index);
}

template <class T> void mix(const mixing<T>& by, T* vectors, u64 count, int threads, const instruction_set& isa) {
  const typed_kernels<T>* const kernels = isa.kernels;
  constexpr u64 task_values = 48000;
  const u64 grain = (by.is_diagonal ? 1 : most_panel_lanes) + task_values / by.n / most_panel_lanes * most_panel_lanes;
  parallel_slices(count, grain, threads, [&](u64 begin, u64 end) {
    if (kernels != nullptr && by.is_diagonal) return kernels->rescale(by, vectors + begin * by.n, end - begin);
    if (kernels != nullptr && end - begin > 2) {
      std::vector<T> panel(most_panel_lanes * by.n);
      return kernels->mix(by, vectors + begin * by.n, end - begin, panel.data());
    }
    with_best_fma([&] {
      for (u64 i = begin; i < end; ++i) by.apply(vectors + i * by.n);
    });
  });
}

template void mix(const mixing<float>&, float*, u64, int, const instruction_set&);
template void mix(const mixing<double>&, double*, u64, int, const instruction_set&);

void evaluate(const law_job& job, u64 count, int threads, const instruction_set& isa) {
  parallel_slices(count, 1 << 12, threads, [&](u64 begin, u64 end) {
    if (isa.kernels != nullptr && end - begin > 2) return isa.kernels->evaluate(job, begin, end);
    with_best_fma([&] {
      for (u64 i = begin; i < end; ++i) job(i);
    });
  });
}

}  // namespace qgauss::detail::cpu
