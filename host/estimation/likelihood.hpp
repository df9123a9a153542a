// The likelihood of samples, weighted values or a histogram, and its maxima over loc and scale at one q.
#pragma once

#include "host/estimation/observations.hpp"
#include "host/estimation/surface.hpp"

namespace qgauss::detail {

class sample_likelihood final : public likelihood_surface {
 public:
  // The data outlive this.
  sample_likelihood(const observations& data, const fit_options& options)
      : likelihood_surface(options), data_(data), values_(data.values), quantiles_(data.quantiles()) {}

  [[nodiscard]] double size() const override { return data_.total; }
  [[nodiscard]] std::vector<parameters> starts(double q) const override;
  [[nodiscard]] parameters carried_to(const parameters& law, double q) const override {
    return {q, law.loc, law.scale};
  }
  [[nodiscard]] optimum climb_from(parameters start) const override;
  [[nodiscard]] double critical_deviance(double best_q, double q) const override;

  // The log-likelihood's limit as q goes to -inf, for data that are not binned. If they are truncated, loc and scale
  // are free.
  [[nodiscard]] double uniform_value() const;
  // Whether the law is so wide or far off that the limits show just a slope of it.
  [[nodiscard]] bool has_run_away(const parameters& law) const;
  // Whether the data are so far out in one tail that the law is a power law there, whatever its scale.
  [[nodiscard]] bool is_on_plateau(const parameters& law) const;

 private:
  [[nodiscard]] optimum newton_from(parameters start) const;
  [[nodiscard]] likelihood evaluate_freely(const parameters& law) const override;
  [[nodiscard]] parameters start_about(double q, double centre, double quartile) const;
  void add_cluster_starts(double q, std::vector<parameters>& all) const;
  void add_scanned_starts(const std::vector<parameters>& line, std::vector<parameters>& all) const;
  [[nodiscard]] std::vector<parameters> line_of_locs(double q) const;
  [[nodiscard]] std::vector<parameters> line_of_scales(double q, double loc) const;
  [[nodiscard]] bool is_collapsing(const parameters& law) const;
  [[nodiscard]] double reach_from(double loc) const { return greater(values_.back() - loc, loc - values_.front()); }
  [[nodiscard]] double distance_to_limits(double loc) const {
    return greater(greater(data_.limits.lower - loc, loc - data_.limits.upper), 0.);
  }

  const observations& data_;
  const std::vector<double>& values_;
  std::vector<double> quantiles_;
};

}  // namespace qgauss::detail
