// The paper's starting points (v0, z0), which the command takes in place of a seed.
#pragma once

#include <memory>
#include <qgauss/engine.hpp>
#include <vector>

namespace qgauss::detail {

struct point {
  double v0;
  double z0;
};

void check_point(double q, point start);

// Whether the orbit starts next to a point of short period, such as v0 = 0.5.
bool is_near_short_cycle(const state& start);

// Copies share the points, and the exact states that have been worked out from them.
class point_list {
 public:
  point_list() = default;
  explicit point_list(std::vector<point> points);

  [[nodiscard]] bool empty() const { return data_ == nullptr; }
  [[nodiscard]] const std::vector<point>& all() const;

  // The exact engine's state at each point. They are slow to work out, so the last result is kept.
  [[nodiscard]] std::shared_ptr<const std::vector<state>> exact_states(double q) const;

 private:
  struct shared_data;
  std::shared_ptr<shared_data> data_;
};

}  // namespace qgauss::detail
