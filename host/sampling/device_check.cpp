#include "host/sampling/device_check.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_compared_values = u64{1} << 18;

// Whether a sample is within the `fast` policy's bound, which docs/method.md states, plus a float's own rounding.
bool is_within_fast_bound(const sample_request& of, u64 row, float precise, float found) {
  const state at =
      jumped(seeded_state(of.seed, stream_of_row(row)), default_stepper::multipliers(), draw_of_row(row) + 1);
  const double minus_log_u = minus_log2_u_of<double>(at.radius.low) * (ln_two / mantissa_scale<double>);
  const auto radius = [&](double slack) {
    return distance_at(curvature(of.law.q), of.law.scale, greater(minus_log_u + slack * (1 + minus_log_u), 0.));
  };
  const double most = radius(0x1p-18), direction = cosine_of<double>(at.angle.low),
               loc = static_cast<float>(of.law.loc);
  const double allowed = (most - radius(-0x1p-18)) * magnitude(direction) + 0x1p-17 * most + 0x1p-22 * magnitude(loc) +
                         format<float>::smallest;
  const double wanted = loc + radius(0) * direction;
  if (is_nan(found)) return false;
  if (!is_finite(found)) return found == precise || !(magnitude(wanted) + allowed < format<float>::largest);
  return !(magnitude(found - wanted) > allowed);
}

template <class T> std::string difference(const sample_request& of, row_range rows, const T* wanted, const T* found) {
  for (u64 i = 0; i < rows.count * of.width(); ++i) {
    const u64 row = rows.first + i / of.width();
    using bits = typename format<T>::bits;
    if (of.fast ? is_within_fast_bound(of, row, static_cast<float>(wanted[i]), static_cast<float>(found[i]))
                : bit_cast<bits>(found[i]) == bit_cast<bits>(wanted[i]))
      continue;
    return text("row ", row, " has ", found[i], ", where the CPU has ", wanted[i]);
  }
  return {};
}

}  // namespace

std::string difference_from_cpu(const sample_request& of, row_range rows, const executor& on) {
  row_producer reference(of, executor::cpu(1)), tried(of, on);
  const void* const wanted = reference.produce(rows);
  try {
    const void* const found = tried.produce(rows);
    return with_dtype(of.type, [&](auto value) {
      using T = decltype(value);
      return difference(of, rows, static_cast<const T*>(wanted), static_cast<const T*>(found));
    });
  } catch (const dead_orbit&) {
    return "a row has NaN, where the CPU has a sample";
  }
}

void check_devices(const sample_request& of, row_range rows, const std::vector<executor>& executors) {
  const u64 count = std::min({rows.count, u64{2} * tile_rows, std::max<u64>(most_compared_values / of.width(), 1)});
  for (const executor& on : executors) {
    if (!on.device()) continue;
    std::string found;
    try {
      if (count != 0) found = difference_from_cpu(of, {of.is_sequential() ? 0 : rows.first, count}, on);
    } catch (const dead_orbit&) {
      // The run itself reports the dead orbit, if it needs it. To check the device, a living orbit of the same engine
      // stands in.
      sample_request living{{of.law, 1, of.dim, -infinity(), infinity(), appendix_maps, false, method::paper}, of.type};
      living.law.q = 1;
      found = difference_from_cpu(living, {0, tile_lanes}, on);
    }
    if (found.empty()) continue;
    throw cuda::error(text("CUDA device ", *on.device(), " makes wrong samples: ", found,
                           ". Use --backend cpu, and please report what `qgauss selftest` prints"));
  }
}

}  // namespace qgauss::detail
