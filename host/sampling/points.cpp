#include "host/sampling/points.hpp"

#include <mutex>
#include <qgauss/bulk.hpp>

#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {

void check_point(double q, point start) {
  check_q(q);
  if (!(start.v0 > 0 && start.v0 < 1)) refuse(field{"v0"}, " must be between 0 and 1, both left out; got ", start.v0);
  const law_constants standard = make_law_constants({q, 0, 1});
  if (!is_positive(start.z0) || (q < 1 && !is_finite(minus_log_u_at(standard, start.z0)))) {
    refuse(field{"z0"}, " must be between 0 and ", distance_at(standard.k, 1., infinity()), ", both left out; got ",
           start.z0);
  }
}

bool is_near_short_cycle(const state& start) {
  for (const u64 h : {start.radius.low, start.angle.low}) {
    for (u64 denominator = 1; denominator <= 1000; ++denominator) {
      if (lesser(h * denominator, 0 - h * denominator) < (u64{1} << 24)) return true;
    }
  }
  return false;
}

struct point_list::shared_data {
  std::vector<point> points;
  std::mutex guard;
  double q_of_states = 0;
  std::shared_ptr<const std::vector<state>> states;
};

point_list::point_list(std::vector<point> points) {
  if (points.empty()) return;
  data_ = std::make_shared<shared_data>();
  data_->points = std::move(points);
}

const std::vector<point>& point_list::all() const {
  static const std::vector<point> none;
  return empty() ? none : data_->points;
}

std::shared_ptr<const std::vector<state>> point_list::exact_states(double q) const {
  const std::vector<point>& points = all();
  if (empty()) return std::make_shared<std::vector<state>>();
  const std::lock_guard lock(data_->guard);
  if (data_->states == nullptr || data_->q_of_states != q) {
    const auto states = std::make_shared<std::vector<state>>(points.size());
    parallel_for(points.size(), 0, [&](u64 i) { (*states)[i] = state_at(q, points[i].v0, points[i].z0); });
    data_->states = states;
    data_->q_of_states = q;
  }
  return data_->states;
}

}  // namespace qgauss::detail
