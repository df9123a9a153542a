#include "host/goodness/vector_goodness.hpp"

#include <algorithm>

#include "host/goodness/p_values.hpp"
#include "host/goodness/radius_law.hpp"
#include "host/goodness/whitening.hpp"
#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"
#include "kernels/statistics/hypothesis.hpp"

namespace qgauss::detail {
namespace {

template <class T> test_result test_column(const parameters& law, const std::vector<T>& values, test_setup setup) {
  setup.rows.count = values.size();
  return test_values<T>({law}, feed_of(values.data(), values.size()), setup);
}

// Each sample is known only to lie between a `lowest` and a `highest`, and so is each one by rank. This tests them
// where they agree best with the law, so that rounding and overflow never fail a run. `tail(x, is_upper)` is the law's
// mass beyond x.
template <class Tail>
test_result test_intervals(std::vector<double> lowest, std::vector<double> highest, const Tail& tail,
                           test_setup setup) {
  const u64 n = lowest.size();
  const int threads = setup.threads();
  parallel_for(2, threads, [&](u64 which) {
    std::vector<double>& ends = which == 0 ? lowest : highest;
    std::sort(ends.begin(), ends.end());
  });
  const law normal(1);
  parallel_slices(n, 256, threads, [&](u64 begin, u64 end) {
    for (u64 i = begin; i < end; ++i) {
      const bool is_upper = 2 * i >= n;
      const double due = (static_cast<double>(is_upper ? n - 1 - i : i) + 0.5) / static_cast<double>(n);
      const double most = tail(is_upper ? lowest[i] : highest[i], is_upper);
      const double mass = most <= due ? most : std::max(due, tail(is_upper ? highest[i] : lowest[i], is_upper));
      lowest[i] = (is_upper ? 1 : -1) * isf(normal, std::clamp(mass, 1e-300, 1 - 1e-16));
    }
  });
  setup.is_ours = false;
  return test_column({1}, lowest, setup);
}

// A fixed coordinate's misfit, given the free ones, is Student's t with `rank` more degrees of freedom, or lighter than
// normal. This looks for one row that is far out, and for many that are somewhat so.
test_result test_misfits(double k, u32 rank, u32 fixed, const std::vector<double>& misfits) {
  const law one(k > 0 ? student_t(1 / k + rank) : parameters{});
  constexpr double unusual = 0.01;
  const double limit = isf(one, unusual / 2 / fixed), n = static_cast<double>(misfits.size());
  const auto count =
      static_cast<u64>(std::count_if(misfits.begin(), misfits.end(), [&](double x) { return x > limit; }));
  const double of_worst = 2 * fixed * n * sf(one, *std::max_element(misfits.begin(), misfits.end()));
  const double of_count = static_cast<double>(count) > unusual * n ? count_p_value(count, misfits.size(), unusual) : 1;
  test_result found;
  found.p_value = found.tails_p_value = std::min(1., 2 * std::min(of_worst, of_count));
  return found;
}

std::vector<whitening::finding> findings_of(const whitening& undo, const std::vector<double>& values, u32 dim,
                                            int threads) {
  std::vector<whitening::finding> found(values.size() / dim);
  parallel_slices(found.size(), 256, threads, [&](u64 begin, u64 end) {
    std::vector<double> room(dim);
    for (u64 i = begin; i < end; ++i) found[i] = undo.of(&values[i * dim], room.data());
  });
  return found;
}

void test_jointly(const sequence& law, u32 rank, const std::vector<whitening::finding>& rows, const test_setup& setup,
                  std::vector<vector_check>& checks) {
  const double k = curvature(law.law.q);
  std::vector<double> lowest, highest, misfits;
  for (const auto& [radius, misfit] : rows) {
    lowest.push_back(radius.lower);
    highest.push_back(radius.upper);
    misfits.push_back(k > 0 ? misfit / std::sqrt((1 + k * radius.upper * radius.upper) / (1 + k * rank)) : misfit);
  }
  if (rank < law.dim) checks.push_back({"tied coordinates", test_misfits(k, rank, law.dim - rank, misfits)});
  const radius_law radii(law.law.q, rank, standard_radii(law));
  const auto tail = [&](double radius, bool is_upper) { return radii.tail(radius, is_upper); };
  checks.push_back({"radius", test_intervals(std::move(lowest), std::move(highest), tail, setup)});
}

// A cut in radius changes a coordinate's law, but leaves the direction uniform. So this tests the coordinate over the
// radius.
test_result test_direction(const sequence& of, const whitening& undo, u32 j, const std::vector<double>& values,
                           const std::vector<whitening::finding>& rows, const test_setup& setup) {
  std::vector<double> lowest, highest;
  for (u64 i = 0; i < rows.size(); ++i) {
    const interval offset = undo.unrounded_offset(j, values[i * of.dim + j]), radius = rows[i].radius;
    const auto most_share = [&radius](double most_offset) {
      if (most_offset >= radius.lower) return 1.;
      return std::max(most_offset / (most_offset > 0 ? radius.lower : radius.upper), -1.);
    };
    lowest.push_back(-most_share(-offset.lower));
    highest.push_back(most_share(offset.upper));
  }
  const auto tail = [&](double x, bool is_upper) { return direction_tail(of.dim, x, is_upper); };
  return test_intervals(std::move(lowest), std::move(highest), tail, setup);
}

// Whether a coordinate is more than the law rounded once to T.
template <class T>
bool is_blurred(const whitening& undo, u32 j, const parameters& marginal, const std::vector<T>& column) {
  const interval typical = undo.unrounded(j, marginal.loc + marginal.scale);
  const bool is_coarse = (typical.upper - typical.lower) * std::sqrt(column.size()) > 0.01 * marginal.scale;
  const auto [least, most] = std::minmax_element(column.begin(), column.end());
  const double farthest = std::max(marginal.loc - *least, *most - marginal.loc) + (typical.upper - typical.lower);
  return !is_finite(farthest) || farthest >= support(law(marginal.q, 0, marginal.scale)).upper ||
         (is_coarse && !undo.is_diagonal());
}

template <class T>
test_result test_coordinate(const sequence& of, const whitening& undo, u32 j, const std::vector<double>& values,
                            const test_setup& setup) {
  const parameters marginal = geometry_data::of(*of.geometry).marginal_law(of, j);
  std::vector<T> column(values.size() / of.dim);
  for (u64 i = 0; i < column.size(); ++i) column[i] = static_cast<T>(values[i * of.dim + j]);
  if (marginal.scale == 0) {
    test_result found;
    if (std::any_of(column.begin(), column.end(), [&](T x) { return x != static_cast<T>(marginal.loc); }))
      found.p_value = 0;
    return found;
  }
  if (!is_blurred(undo, j, marginal, column)) return test_column(marginal, column, setup);
  std::vector<double> lowest, highest;
  for (const T x : column) {
    const interval was = undo.unrounded(j, x);
    lowest.push_back(was.lower);
    highest.push_back(was.upper);
  }
  const law rounded(marginal.q, setup.is_ours ? static_cast<T>(marginal.loc) : marginal.loc, marginal.scale);
  const auto tail = [&](double x, bool is_upper) { return is_upper ? sf(rounded, x) : cdf(rounded, x); };
  return test_intervals(std::move(lowest), std::move(highest), tail, setup);
}

}  // namespace

std::vector<vector_check> test_vectors(const sequence& law, dtype type, const std::vector<double>& values,
                                       vector_scope scope, test_setup setup) {
  setup.trials = 1;
  setup.by_histogram = setup.shows_progress = false;
  setup.ranks = nullptr;
  const whitening undo(law, type, setup.is_ours);
  const bool is_cut = is_cut_in_radius(law), is_joint = scope.jointly && undo.rank() != 0;
  require(!is_cut || undo.rank() == law.dim,
          "vectors that are cut in radius cannot be tested with a matrix that is singular to within their rounding");
  std::vector<whitening::finding> rows;
  if (is_cut || is_joint) rows = findings_of(undo, values, law.dim, setup.threads());
  std::vector<vector_check> checks;
  for (u32 j = scope.first; j < scope.end; ++j) {
    const auto of_coordinate = [&](auto value) {
      return test_coordinate<decltype(value)>(law, undo, j, values, setup);
    };
    checks.push_back({text(is_cut ? "direction " : "coordinate ", j + 1),
                      is_cut ? test_direction(law, undo, j, values, rows, setup) : with_dtype(type, of_coordinate)});
  }
  if (is_joint) test_jointly(law, undo.rank(), rows, setup, checks);
  return checks;
}

}  // namespace qgauss::detail
