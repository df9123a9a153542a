#include "host/sampling/recipe.hpp"

#include "host/sampling/kinds.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {

void check_point(double q, point start) {
  check_q(q);
  if (!(start.v0 > 0 && start.v0 < 1)) refuse("v0 must be between 0 and 1, both left out; got ", start.v0);
  const law_constants standard = make_law_constants({q, 0, 1});
  if (!is_positive(start.z0) || (q < 1 && !is_finite(minus_log_u_at(standard, start.z0)))) {
    refuse("z0 must be between 0 and ", distance_at(standard.k, 1., infinity()), ", both left out; got ", start.z0);
  }
}

void check_rows(row_range rows) {
  require(rows.count == 0 || rows.count - 1 <= ~rows.first, "offset plus the number of rows must not pass 2^64");
}

void check_threads(int threads) { require(threads >= 0 && threads <= 4096, "threads must be from 0 (all) to 4096"); }

void check_request_fields(const sample_request& of) {
  with_dtype(of.type, [&](auto value) { kind_without_tables<decltype(value)>({of, {}}); });
  require(of.points.empty() || of.engine == method::exact || of.engine == method::paper,
          "points need the exact or paper engine");
  if (of.width() > widest_row) refuse("points times dim must be at most ", widest_row);
  for (const point start : of.points) check_point(of.law.q, start);
}

row_range share_of(row_range rows, u64 index, u64 parts, u64 block) {
  const auto boundary = [&](u64 part) {
    const auto even = static_cast<u64>(static_cast<__uint128_t>(rows.count) * part / parts);
    return part == parts ? even : even - lesser(even, (rows.first + even) % block);
  };
  return {rows.first + boundary(index), boundary(index + 1) - boundary(index)};
}

bool is_near_short_cycle(const state& start) {
  for (const u64 h : {start.radius.low, start.angle.low}) {
    for (u64 denominator = 1; denominator <= 1000; ++denominator) {
      if (lesser(h * denominator, 0 - h * denominator) < (u64{1} << 24)) return true;
    }
  }
  return false;
}

}  // namespace qgauss::detail
