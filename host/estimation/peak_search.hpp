// The search over q, for any likelihood. A grid over q's whole range finds every peak roughly, and Brent's method then
// finds each exactly. At each q, loc and scale are at a maximum of their own.
#pragma once

#include "host/estimation/surface.hpp"

namespace qgauss::detail {

class peak_search {
 public:
  static constexpr double grid_step = 0.15;  // in s, which s_at() defines

  explicit peak_search(const likelihood_surface& surface)
      : surface_(surface),
        options_(surface.options()),
        range_{options_.q_min.value_or(least_fitted_q), options_.q_max.value_or(most_fitted_q)} {}

  // Follows a maximum over loc and scale to another s, and so another q.
  [[nodiscard]] optimum moved(const optimum& from, double s) const;
  // The distinct maxima over loc and scale, the highest first.
  [[nodiscard]] std::vector<optimum> maxima_at(double q) const;
  // Values of q from one end of the range to the other, evenly spaced in s by at most that step.
  [[nodiscard]] std::vector<double> grid(double step) const;
  // The points of the grid that are above both their neighbours.
  [[nodiscard]] std::vector<optimum> rough_peaks() const;

  // Walks uphill in s, by strides that grow, until it has the peak between two points, and then finds it to that many
  // bits of a stride. It may end on the range's edge, or collapse.
  [[nodiscard]] optimum peak_near(const parameters& start, double stride = grid_step / 2, int bits = 22) const;

  // The interval of all q whose profile likelihood is close enough to the best. `error` is roughly q's standard error.
  [[nodiscard]] interval interval_about(const optimum& best, const std::vector<optimum>& peaks, double error) const;

 private:
  [[nodiscard]] double excess_of(const optimum& best, const optimum& there) const;
  [[nodiscard]] double interval_end(const optimum& best, optimum inside, double step) const;

  const likelihood_surface& surface_;
  const fit_options& options_;
  interval range_;
};

}  // namespace qgauss::detail
