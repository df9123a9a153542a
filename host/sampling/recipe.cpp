#include "host/sampling/recipe.hpp"

#include <qgauss/detail/ziggurat_frame.hpp>

#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {

template <class T> plan<T> make_plan(const sequence& given) {
  sequence from = given;
  if (from.geometry != nullptr) from.law = geometry_data::of(*from.geometry).isotropic_law<T>(given);
  plan<T> job{};
  require(static_cast<std::size_t>(from.engine) < method_names.size(), "engine must be one of qgauss::method");
  job.engine = from.engine;
  job.law = from.law;
  job.seed = from.seed;
  job.dim = from.dim;
  if (from.dim > widest_row) refuse("dim must be from 1 to ", widest_row);
  job.vector = make_vector_shape<T>(from.law, from.dim);
  const maps usual;
  if (from.maps.degree != usual.degree || from.maps.order != usual.order || from.maps.iterations != usual.iterations) {
    job.stepper = make_stepper(from.maps);
  }
  job.is_truncated = is_truncated(from);
  if (job.is_truncated) {
    require(from.dim == 1, "lower and upper need dim = 1");
    job.truncated = make_truncated_shape<T>(from.law, from.lower, from.upper);
  }
  job.is_fast = from.fast && is_same<T, float>;
  if (job.is_fast) job.fast = make_fast_shape(from.law.q, from.law.loc, from.law.scale);
  if (from.engine == method::paper) {
    require(from.dim <= 2, "dim must be 1 or 2 with the paper engine");
    require(!job.is_truncated, "lower and upper need another engine than paper");
    if (from.maps.iterations > most_paper_iterations)
      refuse("iterations must be from 1 to ", most_paper_iterations, " with the paper engine");
    job.paper = make_paper_maps(from.law, from.maps);
  }
  if (from.engine == method::ziggurat) {
    require(from.dim == 1, "dim must be 1 with the ziggurat engine, which makes no pairs or vectors");
    require(job.stepper.is_default(), "maps must be the default ones with the ziggurat engine");
    job.is_fast = false;
    if (!make_ziggurat_frame(from.law, from.lower, from.upper).has_table) job.engine = method::exact;
  }
  return job;
}

template plan<float> make_plan(const sequence&);
template plan<double> make_plan(const sequence&);

void check_point(double q, point start) {
  check_q(q);
  if (!(start.v0 > 0 && start.v0 < 1)) refuse("v0 must be between 0 and 1, both left out; got ", start.v0);
  const law_shape standard = make_law_shape({q, 0, 1});
  if (!is_positive(start.z0) || (q < 1 && !is_finite(minus_log_u_at(standard, start.z0)))) {
    refuse("z0 must be between 0 and ", distance_at(standard.k, 1., infinity()), ", both left out; got ", start.z0);
  }
}

void check_rows(row_range rows) {
  require(rows.count == 0 || rows.count - 1 <= ~rows.first, "offset plus the number of rows must not pass 2^64");
}

void check_threads(int threads) { require(threads >= 0 && threads <= 4096, "threads must be from 0 (all) to 4096"); }

void check_recipe(const recipe& of) {
  with_dtype(of.type, [&](auto value) { make_plan<decltype(value)>(of); });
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
