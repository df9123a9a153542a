// Rows of any length on SIMD lanes: vectors, a law for each row, other maps, given starts and truncation.
// Compiled once for each instruction set, under the rule at the top of exact_tiles.cpp.
#include "kernels/cpu/simd/kernels.hpp"
#include "kernels/cpu/simd/lane_laws.hpp"
#include "kernels/cpu/simd/word_feed.hpp"

namespace qgauss::detail::HWY_NAMESPACE {
namespace {

// As many of a task's lanes as go through the arithmetic together.
template <class T> class lane_group {
 public:
  using packs = simd<T, HWY_MIN(4, (tile_lanes / simd<T, 1>::lanes))>;
  static constexpr std::size_t lanes = packs::lanes;

  lane_group(const any_streams& source, u32 dim, const lane_task& task, std::size_t first, T* out)
      : feed_(source, dim, task, first), dim_(dim), task_(task), first_rows_(task.first_rows + first), out_(out) {
    for (std::size_t lane = 1; lane < lanes; ++lane) are_adjacent_ &= first_rows_[lane] == first_rows_[0] + lane;
  }

  void fill(const parameters& shared_law, const row_parameters each) {
    laws of_lanes(dim_);
    double q[lanes], loc[lanes], scale[lanes];
    double_packs::store(double_packs::spread(shared_law.q), q);
    double_packs::store(double_packs::spread(shared_law.loc), loc);
    double_packs::store(double_packs::spread(shared_law.scale), scale);
    for (u64 draw = 0; draw < task_.draws; ++draw) {
      move_to(draw);
      if (draw == 0 || each.q != nullptr) of_lanes.set_q(double_packs::load(values_of(each.q, q)));
      if (draw == 0 || varies(each)) of_lanes.set_loc_and_scale(values_of(each.loc, loc), values_of(each.scale, scale));
      for (u32 j = 0; j < dim_; j += 2) {
        if (taken_ == feed::ahead) read_steps();
        const typename laws::step from{logs_[taken_], feed_.angles[taken_], j + 1 < dim_};
        ++taken_;
        pair found;
        if (j == 0) {
          of_lanes.first_pair(from, found);
        } else {
          of_lanes.later_pair(j, from, found);
        }
        if (from.has_eta) {
          put_pairs(j, found);
        } else {
          put(j, found.xi);
        }
      }
    }
  }

  void fill(const truncated_constants<T>& cut, const tabled_law& terms) {
    double values[feed::ahead * lanes];
    for (u64 first = 0; first < task_.draws; first += feed::ahead) {
      const u64 draws = feed_.refill();
      invert_words(cut.in, terms, feed_.radii[0], draws * lanes, values);
      for (u64 i = 0; i < draws; ++i) {
        move_to(first + i);
        put(0, within_limits(cut, double_packs::load(values + i * lanes)));
      }
    }
  }

 private:
  using real = real_of<packs>;
  using laws = lane_laws<packs>;
  using pair = typename laws::pair;
  using double_packs = typename laws::double_packs;
  using feed = word_feed<lanes>;

  // The logarithms have a loop of their own, whose turns do not wait for each other.
  HWY_NOINLINE HWY_FLATTEN void read_steps() {
    const std::size_t count = feed_.refill();
    taken_ = 0;
    for (std::size_t i = 0; i < count; ++i) logs_[i] = minus_log2(tent_offset(packs::load_words(feed_.radii[i])));
  }

  QGAUSS_INLINE void move_to(u64 draw) {
    shift_ = draw * task_.row_stride;
    is_one_run_ = are_adjacent_ && row_of(0) < task_.rows && row_of(lanes - 1) < task_.rows;
  }

  [[nodiscard]] QGAUSS_INLINE u64 row_of(std::size_t lane) const { return first_rows_[lane] + shift_; }

  // One parameter of each lane's row. A lane with no row keeps the value that it had, which is a valid one.
  QGAUSS_INLINE const double* values_of(const double* each, double* kept) const {
    if (each == nullptr) return kept;
    if (is_one_run_) return each + row_of(0);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      if (row_of(lane) < task_.rows) kept[lane] = each[row_of(lane)];
    }
    return kept;
  }

  template <std::size_t Width> QGAUSS_INLINE void scatter(u32 j, const T* values) const {
    const u64 dim = dim_, rows = task_.rows, shift = shift_;
    const u64* const first_rows = first_rows_;
    T* const column = out_ + j;
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const u64 row = first_rows[lane] + shift;
      if (row < rows) memcpy(column + row * dim, values + lane * Width, Width * sizeof(T));
    }
  }

  QGAUSS_INLINE void put(u32 j, const real& x) const {
    if (is_one_run_ && dim_ == 1) return packs::store(x, out_ + row_of(0));
    T values[lanes];
    packs::store(x, values);
    scatter<1>(j, values);
  }

  QGAUSS_INLINE void put_pairs(u32 j, const pair& both) const {
    T values[2 * lanes];
    packs::store_pairs(both.xi, both.eta, values);
    scatter<2>(j, values);
  }

  feed feed_;
  real logs_[feed::ahead];
  std::size_t taken_ = feed::ahead;
  u32 dim_;
  const lane_task& task_;
  const u64* first_rows_;
  T* out_;
  u64 shift_ = 0;
  bool are_adjacent_ = true;
  bool is_one_run_ = false;
};

}  // namespace

template <class T>
void fill_exact_lanes(const any_streams& source, u32 dim, const parameters& shared_law, const lane_task& task,
                      const row_target<T>& to) {
  for (std::size_t first = 0; first < task.lanes; first += lane_group<T>::lanes)
    lane_group<T>(source, dim, task, first, to.out).fill(shared_law, to.arrays);
}

template <class T>
void fill_inversion_lanes(const any_streams& source, const truncated_constants<T>& constants, const tabled_law& tails,
                          const lane_task& task, T* out) {
  for (std::size_t first = 0; first < task.lanes; first += lane_group<T>::lanes)
    lane_group<T>(source, 1, task, first, out).fill(constants, tails);
}

template void fill_exact_lanes(const any_streams&, u32, const parameters&, const lane_task&, const row_target<float>&);
template void fill_exact_lanes(const any_streams&, u32, const parameters&, const lane_task&, const row_target<double>&);
template void fill_inversion_lanes(const any_streams&, const truncated_constants<float>&, const tabled_law&,
                                   const lane_task&, float*);
template void fill_inversion_lanes(const any_streams&, const truncated_constants<double>&, const tabled_law&,
                                   const lane_task&, double*);

interval extremes(const double* values, u64 count) {
  using packs = simd<double, 4>;
  auto lowest = packs::spread(values[0]), highest = lowest;
  auto are_numbers = lowest <= highest;
  const auto take = [&](const double* from) __attribute__((always_inline)) {
    const auto x = packs::load(from);
    lowest = lesser(lowest, x);
    highest = greater(highest, x);
    are_numbers = are_numbers && x <= infinity();
  };
  double lows[packs::lanes], highs[packs::lanes];
  u64 done = 0;
  for (; done + packs::lanes <= count; done += packs::lanes) take(values + done);
  for (u64 i = 0; i < packs::lanes; ++i) lows[i] = values[lesser(done + i, count - 1)];
  take(lows);
  if (!every_lane(are_numbers)) return {not_a_number(), not_a_number()};
  packs::store(lowest, lows);
  packs::store(highest, highs);
  interval found{lows[0], highs[0]};
  for (u64 i = 1; i < packs::lanes; ++i) found = {lesser(found.lower, lows[i]), greater(found.upper, highs[i])};
  return found;
}

}  // namespace qgauss::detail::HWY_NAMESPACE
