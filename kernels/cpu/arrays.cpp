#include "kernels/cpu/arrays.hpp"

#include <atomic>
#include <tuple>

#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail::cpu {
namespace {

interval spanning(interval a, interval b) {
  return is_nan(a.lower) ? a : interval{lesser(a.lower, b.lower), greater(a.upper, b.upper)};
}

constexpr u64 values_a_task = u64{1} << 12;

void evaluate_slice(const law_job& job, u64 begin, u64 end, const instruction_set& isa) {
  if (isa.kernels != nullptr && end - begin > 2) return isa.kernels->evaluate(job, begin, end);
  with_best_fma([&] {
    for (u64 i = begin; i < end; ++i) job(i);
  });
}

// Copies points as doubles. Returns whether all are numbers, and with `are_chances`, whether all are from 0 to 1.
bool widen_points(operand from, bool are_chances, u64 first, u64 size, double* to) {
  bool are_usable = true;
  for (u64 i = 0; i < size; ++i) {
    to[i] = from[first + i];
    are_usable &= are_chances ? is_chance(to[i]) : !is_nan(to[i]);
  }
  return are_usable;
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
  parallel_slices(count, values_a_task, threads, [&](u64 begin, u64 end) { evaluate_slice(job, begin, end, isa); });
}

// A block's operands are widened into arrays of doubles that stay in the cache. A harmless element takes the place of
// each that has no value.
void evaluate(const elementwise_job& job, u64 count, int threads, const instruction_set& isa) {
  constexpr u64 block = 256;
  std::atomic<bool> has_refused{false};
  parallel_slices(count, values_a_task, threads, [&](u64 begin, u64 end) {
    int refused = 0;
    elementwise_job task = job;
    task.refused = &refused;
    double x[block], q[block], loc[block], scale[block];
    bool has_value[block];
    const auto if_array = [](const operand& given, double* widened) { return given.data() ? widened : nullptr; };
    const row_parameters arrays{if_array(job.given.q, q), if_array(job.given.loc, loc),
                                if_array(job.given.scale, scale)};
    const law_job on_doubles{job.function, job.shared, arrays, x, x};
    const bool has_one_valid_law =
        !varies(arrays) && are_valid<double>({job.given.q[0], job.given.loc[0], job.given.scale[0]});
    for (u64 first = begin; first < end; first += block) {
      const u64 size = lesser(block, end - first);
      // To check a law for each element would cost as much as the function, and the usual block needs none of it.
      const bool all_have_values =
          widen_points(job.given.x, takes_chances(job.function), first, size, x) && has_one_valid_law;
      for (u64 i = 0; i < size && !all_have_values; ++i) {
        parameters law{task.given.q[first + i], task.given.loc[first + i], task.given.scale[first + i]};
        has_value[i] = task.accepts(law, x[i]);
        if (!has_value[i]) std::tie(x[i], law) = std::pair{0.5, parameters{}};
        std::tie(q[i], loc[i], scale[i]) = std::tuple{law.q, law.loc, law.scale};
      }
      evaluate_slice(on_doubles, 0, size, isa);
      for (u64 i = 0; i < size; ++i) task.store(first + i, all_have_values || has_value[i] ? x[i] : not_a_number());
    }
    if (refused != 0) has_refused = true;
  });
  if (has_refused && job.refused != nullptr) *job.refused = 1;
}

}  // namespace qgauss::detail::cpu
