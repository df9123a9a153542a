// The likelihood of a profile, baseline + area * pdf(x), under normal noise of unknown size: -n/2 ln(sum of squares).
// The area and the baseline enter linearly, so they are solved for at each law, and only q, loc and scale are searched.
#pragma once

#include "host/estimation/profile_readings.hpp"
#include "host/estimation/surface.hpp"

namespace qgauss::detail {

// Below this q the density meets its edge so steeply that the sum of squares may have a minimum between any two points.
inline constexpr double steep_edge_q = 0.5;

// Half the standard law's width at half its maximum.
double standard_half_width(double q);

inline double fwhm_of(const parameters& law) { return 2 * law.scale * standard_half_width(law.q); }

// The law of another q with the width that a profile fixes best: that at half height, or that between steep edges.
parameters with_same_flanks(const parameters& law, double q);

// The pdf at each x.
void densities_at(const parameters& law, const std::vector<double>& x, int threads, std::vector<double>& out);

// How many parameters the fit of a profile chooses.
int free_parameters(const fit_options& options);

struct profile_curve {
  parameters law;
  double area = 0;
  double baseline = 0;
  double squares = 0;  // of the residuals, weighted and summed
};

// Where a peak or a dip seems to be, before any law is fitted.
struct bump {
  double centre;
  double half_width;
};

class profile_likelihood final : public likelihood_surface {
 public:
  // How hard a climb tries.
  enum class effort : int {
    scan,    // Newton's steps alone, to a fraction of a standard error
    refine,  // steep edges are also moved past points
    polish,  // likewise, to the last digits
  };

  // The points outlive this. The options are in their units.
  profile_likelihood(const weighted_points& points, const fit_options& options, effort care,
                     std::vector<bump> bumps = {})
      : likelihood_surface(options), points_(points), effort_(care), bumps_(std::move(bumps)) {}

  [[nodiscard]] double size() const override { return points_.readings; }
  [[nodiscard]] std::vector<parameters> starts(double q) const override;
  [[nodiscard]] parameters carried_to(const parameters& law, double q) const override;
  [[nodiscard]] optimum climb_from(parameters start) const override;
  [[nodiscard]] double critical_deviance(double best_q, double q) const override;

  // The best area and baseline for that law.
  [[nodiscard]] profile_curve curve_for(const parameters& law) const;
  // Whether the law is so wide or far off that the points show just a slope of it.
  [[nodiscard]] static bool has_run_away(const parameters& law);

 private:
  [[nodiscard]] likelihood evaluate_freely(const parameters& law) const override;
  [[nodiscard]] double value_at(double squares) const;
  [[nodiscard]] bool has_edge_on_point(const parameters& law) const;
  [[nodiscard]] bool falls_between_points(const parameters& law) const;
  [[nodiscard]] parameters with_edge_at(const parameters& law, int side, double edge) const;
  void move_edge(optimum& best, int side) const;

  const weighted_points& points_;
  effort effort_;
  std::vector<bump> bumps_;
  mutable std::vector<double> densities_;  // at the points, for the last law that curve_for() was given
};

}  // namespace qgauss::detail
