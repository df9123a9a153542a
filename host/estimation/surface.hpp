// A log-likelihood as a function of q, loc and scale, and Newton's method on it. Samples and profiles each have one.
#pragma once

#include <qgauss/fit.hpp>
#include <vector>

namespace qgauss::detail {

inline constexpr double least_fitted_q = -100, most_fitted_q = 2.99;

// Searches run in s = ln(2 / (3 - q)), in which peaks are about as wide at any q.
inline double s_at(double q) { return -std::log1p((1 - q) / 2); }
inline double q_at(double s) { return 1 - 2 * std::expm1(-s); }

// How far the standard law's support reaches from 0. It is infinite from q = 1 up.
inline double standard_reach(double q) { return distance_at(curvature(q), 1., infinity()); }

// The log-likelihood, and its derivatives in (shift, dilation), where t becomes (1 + dilation) t - shift. In those it
// is concave for q <= 1 unless the data are cut, and free of the data's units.
struct likelihood {
  double value = 0;
  double by_shift = 0, by_dilation = 0;
  double shift_shift = 0, shift_dilation = 0, dilation_dilation = 0;  // less the second derivatives
  double weight = 0;

  void add(const likelihood& more, double times = 1) {
    value += times * more.value;
    by_shift += times * more.by_shift;
    by_dilation += times * more.by_dilation;
    shift_shift += times * more.shift_shift;
    shift_dilation += times * more.shift_dilation;
    dilation_dilation += times * more.dilation_dilation;
    weight += times * more.weight;
  }
  [[nodiscard]] double determinant() const { return shift_shift * dilation_dilation - shift_dilation * shift_dilation; }
};

struct optimum {
  parameters law;
  likelihood at;               // its value is -inf if no loc and scale put all the data inside the support
  bool has_collapsed = false;  // onto one value, where the likelihood grows without bound as the scale shrinks

  [[nodiscard]] bool exists() const { return !has_collapsed && is_finite(at.value); }
};

inline double value_of(const optimum& found) { return found.exists() ? found.at.value : -infinity(); }
inline bool is_higher(const optimum& one, const optimum& other) { return value_of(one) > value_of(other); }

class likelihood_surface {
 public:
  // The surface keeps to the loc and scale that `options` holds fixed. The options outlive it.
  explicit likelihood_surface(const fit_options& options) : options_(options) {}
  virtual ~likelihood_surface() = default;

  [[nodiscard]] const fit_options& options() const { return options_; }
  // The number of observations, which sets the tolerances.
  [[nodiscard]] virtual double size() const = 0;

  // Laws of this q, of which at least one is downhill of the highest maximum over loc and scale.
  [[nodiscard]] virtual std::vector<parameters> starts(double q) const = 0;
  // Where to start at another q, in order to follow the maximum that `law` is on.
  [[nodiscard]] virtual parameters carried_to(const parameters& law, double q) const = 0;
  // The maximum over loc and scale that is uphill of the start, at its q.
  [[nodiscard]] virtual optimum climb_from(parameters start) const = 0;

  // Twice the fall of the likelihood from its peak at `best_q` to the true `q` is below this 95 times in 100.
  [[nodiscard]] virtual double critical_deviance(double best_q, double q) const = 0;

 protected:
  [[nodiscard]] likelihood evaluate(const parameters& law) const;

  struct newton_rules {
    bool is_damped;  // where the surface is not concave, take Levenberg's step, and not the one that suits heavy tails
    int most_halvings;
    double least_gain = 1e-9;  // in the log-likelihood, for a step to be worth taking
  };
  // Takes one of Newton's steps. Returns false once none gains anything.
  bool improve(optimum& best, newton_rules rules) const;

 private:
  // The likelihood, with the derivatives that it would have if both loc and scale were free.
  [[nodiscard]] virtual likelihood evaluate_freely(const parameters& law) const = 0;

  const fit_options& options_;
};

}  // namespace qgauss::detail
