#include "host/stats/vector_fit.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"
#include "kernels/checks/hypothesis.hpp"
#include "kernels/cpu/parallel.hpp"

namespace qgauss::detail {
namespace {

template <class T> test_result test_column(const parameters& law, const std::vector<T>& values, test_request request) {
  request.rows.count = values.size();
  return test_values<T>({law}, feed_of(values.data(), values.size()), request);
}

// For a standard isotropic vector of that many coordinates, whose squares have this sum.
tail_masses radius_masses(double k, double rank, double square) {
  namespace math = boost::math;
  using in_doubles = math::policies::policy<math::policies::promote_double<false>>;
  if (magnitude(k) < 1e-10)
    return {math::gamma_p(rank / 2, square / 2, in_doubles{}), math::gamma_q(rank / 2, square / 2, in_doubles{})};
  // k R^2 / (1 + k R^2) is a beta variate, or for a bounded law -k R^2.
  const double other = k > 0 ? 1 / (2 * k) : 1 - 1 / (2 * k) - rank / 2;
  const double share = k > 0 ? k * square / (1 + k * square) : lesser(-k * square, 1.),
               rest = k > 0 ? 1 / (1 + k * square) : 1 - share;
  if (share < 0.5)
    return {math::ibeta(rank / 2, other, share, in_doubles{}), math::ibetac(rank / 2, other, share, in_doubles{})};
  return {math::ibetac(other, rank / 2, rest, in_doubles{}), math::ibeta(other, rank / 2, rest, in_doubles{})};
}

// Each row's radius, as the normal variate with the same rank. Rows so far out that they may overflow are left out.
std::vector<double> radius_scores(const sequence& law, dtype type, const std::vector<double>& values, int threads) {
  const geometry_data& geometry = geometry_data::of(*law.geometry);
  const mixing<double> by = geometry.on_host<double>();
  const auto pivot = [&](u32 j) { return by.weights[by.is_diagonal ? j : banded_place(j, j)]; };
  const double scale = geometry.isotropic_law<double>(law).scale, k = curvature(law.law.q);
  std::vector<bool> is_free(by.n);
  double rank = 0, widest = scale;
  for (u32 j = 0; j < by.n; ++j) {
    is_free[j] = pivot(j) > 1e-4 * geometry.marginal_law(law, j).scale / scale;
    rank += is_free[j] ? 1 : 0;
    widest = greater(widest, geometry.marginal_law(law, j).scale);
  }
  if (rank == 0) return {};
  const double reach =
      lesser((type == dtype::f32 ? format<float>::largest : format<double>::largest) / widest / 4, 1e140);
  const tail_masses kept = radius_masses(k, rank, reach * reach);

  std::vector<double> scores(values.size() / by.n);
  const qgauss::law normal(1);
  parallel_slices(scores.size(), 256, threads, [&](u64 begin, u64 end) {
    std::vector<double> x(by.n);
    for (u64 i = begin; i < end; ++i) {
      double square = 0;
      for (u32 j = 0; j < by.n; ++j) {
        double rest = values[i * by.n + j] - by.loc[j];
        for (u32 column = 0; column < j && !by.is_diagonal; ++column)
          rest -= by.weights[banded_place(j, column)] * x[column];
        // Rounding drowns a coordinate that the others nearly fix.
        x[j] = is_free[j] ? rest / pivot(j) : 0;
        square += (x[j] / scale) * (x[j] / scale);
      }
      scores[i] = not_a_number();
      if (!(square < reach * reach)) continue;
      const tail_masses at = radius_masses(k, rank, square);
      // Rounding may put a row on the centre, or on the support's edge.
      const bool is_rounded = square == 0 || magnitude(1 + k * square) < 1e-4;
      const double tail = greater(lesser(at.below, at.above - kept.above) / kept.below,
                                  is_rounded ? least_at_edge(scores.size()) : 1e-300);
      scores[i] = (at.below < at.above - kept.above ? -1 : 1) * isf(normal, lesser(tail, 0.5));
    }
  });
  scores.erase(std::remove_if(scores.begin(), scores.end(), [](double x) { return is_nan(x); }), scores.end());
  return scores;
}

}  // namespace

std::vector<vector_check> test_vectors(const sequence& law, dtype type, const std::vector<double>& values,
                                       std::optional<u32> only, test_request request) {
  std::vector<vector_check> checks;
  for (u32 j = only.value_or(0); j < (only ? *only + 1 : law.dim); ++j) {
    const parameters own = geometry_data::of(*law.geometry).marginal_law(law, j);
    vector_check& check = checks.emplace_back(vector_check{text("coordinate ", j + 1), own.loc, {}});
    with_dtype(type, [&](auto value) {
      using T = decltype(value);
      std::vector<T> column(values.size() / law.dim);
      for (u64 i = 0; i < column.size(); ++i) column[i] = static_cast<T>(values[i * law.dim + j]);
      if (own.scale != 0) {
        check.result = test_column(own, column, request);
      } else if (std::any_of(column.begin(), column.end(), [&](T x) { return x != static_cast<T>(own.loc); })) {
        check.result.p_value = 0;
      }
    });
  }
  request.is_ours = false;
  const std::vector<double> scores =
      only ? std::vector<double>{} : radius_scores(law, type, values, request.where.threads);
  if (!scores.empty()) checks.push_back({"radius", 0, test_column({1}, scores, request)});
  return checks;
}

}  // namespace qgauss::detail
