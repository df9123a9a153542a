// The likelihood of some data, and its maxima over loc and scale at one q.
#pragma once

#include "host/estimation/observations.hpp"

namespace qgauss::detail {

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

class likelihood_surface {
 public:
  // The data outlive this. It keeps to the loc and scale that `options` holds fixed.
  likelihood_surface(const observations& data, const fit_options& options)
      : data_(data), values_(data.values), quantiles_(data.quantiles()), options_(options) {}

  // A start from the median; and up to q = 1, where there is one maximum, no other. Above it a heavy-tailed law may
  // settle on any cluster, so there is also one from each of the densest.
  [[nodiscard]] std::vector<parameters> starts(double q) const;

  // The maximum that is uphill of the start, at its q.
  [[nodiscard]] optimum climb_from(parameters start) const;

  // The log-likelihood's limit as q goes to -inf, for data that are not binned. If they are truncated, loc and scale
  // are free.
  [[nodiscard]] double uniform_value() const;
  // Whether the law is so wide or far off that the limits show just a slope of it.
  [[nodiscard]] bool has_run_away(const parameters& law) const;
  [[nodiscard]] double size() const { return data_.total; }
  [[nodiscard]] bool is_cut() const { return data_.is_cut(); }
  [[nodiscard]] bool has_both_limits() const { return is_finite(data_.limits.lower) && is_finite(data_.limits.upper); }

 private:
  [[nodiscard]] parameters start_about(double q, double centre, double quartile) const;
  [[nodiscard]] likelihood evaluate(const parameters& law) const;
  [[nodiscard]] bool is_collapsing(const parameters& law) const;
  bool improve(optimum& best) const;
  [[nodiscard]] double reach_from(double loc) const { return greater(values_.back() - loc, loc - values_.front()); }

  const observations& data_;
  const std::vector<double>& values_;
  std::vector<double> quantiles_;
  const fit_options& options_;
};

}  // namespace qgauss::detail
