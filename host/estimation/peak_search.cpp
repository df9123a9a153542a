#include "host/estimation/peak_search.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

namespace qgauss::detail {

optimum peak_search::moved(const optimum& from, double s) const {
  const double q = s <= s_at(range_.lower) ? range_.lower : s >= s_at(range_.upper) ? range_.upper : q_at(s);
  return surface_.climb_from(surface_.carried_to(from.law, q));
}

std::vector<optimum> peak_search::maxima_at(double q) const {
  std::vector<optimum> found;
  for (const parameters& start : surface_.starts(q)) {
    const optimum one = surface_.climb_from(start);
    const auto is_same = [&](const optimum& other) {
      return one.exists() ? magnitude(value_of(other) - one.at.value) < 1e-6 + 1e-9 * surface_.size() : !other.exists();
    };
    if (std::none_of(found.begin(), found.end(), is_same)) found.push_back(one);
  }
  std::sort(found.begin(), found.end(), is_higher);
  return found;
}

std::vector<double> peak_search::grid(double step) const {
  const double from = s_at(range_.lower), to = s_at(range_.upper), steps = std::ceil((to - from) / step);
  std::vector<double> points{range_.lower};
  for (int i = 1; i <= steps; ++i) points.push_back(i == steps ? range_.upper : q_at(from + i * ((to - from) / steps)));
  return points;
}

std::vector<optimum> peak_search::rough_peaks() const {
  const std::vector<double> points = grid(grid_step);
  std::vector<optimum> peaks;
  double highest = -infinity(), last = highest;
  for (u64 i = 0; i < points.size(); ++i) {
    const std::vector<optimum> maxima = maxima_at(points[i]);
    // Past nu = 0.2, where each step is slow, a slope that has fallen so far rises again only for ties.
    const double value = value_of(maxima.front());
    if (s_at(points[i]) > 1.8 && value < last && value < highest - surface_.size() / 4 - 10) break;
    highest = greater(highest, last = value);
    for (const optimum& here : maxima) {
      if (here.exists() && (i == 0 || value_of(moved(here, s_at(points[i - 1]))) <= here.at.value) &&
          (i + 1 == points.size() || value_of(moved(here, s_at(points[i + 1]))) <= here.at.value))
        peaks.push_back(here);
    }
  }
  return peaks;
}

optimum peak_search::peak_near(const parameters& start, double stride, int bits) const {
  optimum best = surface_.climb_from(start);
  // Data outside the support ask for a higher q.
  while (!best.has_collapsed && !best.exists() && best.law.q < range_.upper)
    best = moved(best, s_at(best.law.q) + grid_step);
  if (!best.exists()) return best;
  const auto cost_at = [&](double s) {
    const optimum there = moved(best, s);
    if (value_of(there) > best.at.value) best = there;
    return lesser(-value_of(there), 1e300);
  };
  for (double before = -infinity(); best.at.value > before + 1e-9 + 1e-14 * surface_.size();) {
    before = best.at.value;
    const double s = s_at(best.law.q);
    cost_at(s + stride);
    if (best.at.value == before) cost_at(s - stride);
    if (best.at.value > before) stride = lesser(2 * stride, grid_step / 2);
  }
  // The variable is shifted away from 0, where the search's relative tolerance would never be met.
  const double s = s_at(best.law.q), from = greater(s - stride, s_at(range_.lower)),
               to = lesser(s + stride, s_at(range_.upper));
  boost::math::tools::brent_find_minima([&](double x) { return cost_at(from + (x - 1) * (to - from)); }, 1., 2., bits);
  // Rounding may prefer a point that is a hair inside the range to its end.
  for (const double end : {s_at(range_.lower), s_at(range_.upper)}) {
    if (magnitude(s_at(best.law.q) - end) < 1e-5) best = moved(best, end);
  }
  // A slope that runs on into a collapse is no peak.
  best.has_collapsed = moved(best, s_at(best.law.q) + 0.01).has_collapsed;
  return best;
}

interval peak_search::interval_about(const optimum& best, const std::vector<optimum>& peaks, double error) const {
  optimum lowest = best, highest = best;
  for (const optimum& peak : peaks) {
    if (excess_of(best, peak) > 0) continue;
    if (peak.law.q < lowest.law.q) lowest = peak;
    if (peak.law.q > highest.law.q) highest = peak;
  }
  const double step = lesser(error > 0 ? 2.1 * error / (3 - best.law.q) : 2 / std::sqrt(surface_.size()), grid_step);
  return {interval_end(best, lowest, -step), interval_end(best, highest, step)};
}

// How many standard errors `there` is past the interval's end. Unlike the profile, this is nearly straight in s.
double peak_search::excess_of(const optimum& best, const optimum& there) const {
  const double critical = surface_.critical_deviance(best.law.q, there.law.q);
  return std::sqrt(2 * std::clamp(best.at.value - value_of(there), 0., 50.)) - std::sqrt(critical);
}

double peak_search::interval_end(const optimum& best, optimum inside, double step) const {
  const double open_end = step < 0 ? options_.q_min.value_or(-infinity()) : options_.q_max.value_or(3);
  for (;; step = std::clamp(1.5 * step, -2 * grid_step, 2 * grid_step)) {
    if (inside.law.q == (step < 0 ? range_.lower : range_.upper)) return open_end;
    const optimum next = moved(inside, s_at(inside.law.q) + step);
    if (next.has_collapsed) return open_end;
    if (excess_of(best, next) <= 0) {
      inside = next;
      continue;
    }
    const auto excess_at = [&](double s) { return excess_of(best, moved(inside, s)); };
    const auto is_close = [&](double a, double b) { return magnitude(a - b) < 1e-4 * magnitude(step); };
    const optimum &left = step < 0 ? next : inside, &right = step < 0 ? inside : next;
    std::uintmax_t most_steps = 40;
    const auto [from, to] =
        boost::math::tools::toms748_solve(excess_at, s_at(left.law.q), s_at(right.law.q), excess_of(best, left),
                                          excess_of(best, right), is_close, most_steps);
    return q_at((from + to) / 2);
  }
}

}  // namespace qgauss::detail
