// Small calls at nearly a bulk call's rate: while they ask for one sequence in order, each refill makes more of it.
#include <algorithm>
#include <optional>
#include <qgauss/bulk.hpp>
#include <vector>

#include "host/sampling/request_fields.hpp"

namespace qgauss {
namespace detail {
namespace {

constexpr u64 most_held_values = u64{1} << 14;
// A larger call is made directly: the part tiles at its two ends are then a small share of its time.
constexpr u64 most_served_values = u64{1} << 15;

}  // namespace

template <class T> class typed_rows_ahead {
 public:
  void generate(const sequence& from, const row_parameters& each, row_range rows, T* out, int threads) {
    if (varies(each)) return generate_per_row(from, each, rows.first, rows.count, out, threads);
    if (carries_on(from, rows) && can_serve(rows, out)) {
      serve(rows, out, threads);
    } else {
      qgauss::generate(from, rows.first, rows.count, out, threads);
      start_streak(from);
    }
    next_row_ = rows.first + rows.count;
    streak_ += rows.count;
  }

 private:
  [[nodiscard]] bool carries_on(const sequence& from, row_range rows) const {
    return streak_ != 0 && rows.first == next_row_ && is_same_sequence(from, from_);
  }

  // A fault in the arguments is left for the direct call to name, and so is the last row, whose end does not fit 64
  // bits.
  [[nodiscard]] bool can_serve(row_range rows, const T* out) const {
    const bool is_aligned = out != nullptr && reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0;
    return is_aligned && rows.count <= most_served_values / from_.dim && rows.count <= ~rows.first;
  }

  void start_streak(const sequence& from) {
    from_ = from;
    if (from.geometry != nullptr) from_.geometry = &geometry_.emplace(*from.geometry);
    held_ = {};
    streak_ = 0;
  }

  void serve(row_range rows, T* out, int threads) {
    const u64 end = rows.first + rows.count, most_held = most_held_values / from_.dim;
    for (u64 row = rows.first, count = 0; row < end; row += count, out += count * from_.dim) {
      if (!held_.contains(row)) {
        // Whole tiles, and what is too much to hold, go straight to `out`.
        count = std::max(end - end % tile_rows, row) - row;
        if (count == 0 && end - row > most_held / 2) count = end - row;
        if (count != 0) {
          qgauss::generate(from_, row, count, out, threads);
          continue;
        }
        // Make no more rows than have been taken so far, so that at most half of the work is ever wasted.
        refill({row, std::min({std::max(end - row, streak_), tile_rows - row % tile_rows, most_held})});
      }
      const u64 skipped = row - held_.first;
      count = std::min(end - row, held_.count - skipped);
      std::copy_n(values_.data() + skipped * from_.dim, count * from_.dim, out);
    }
  }

  void refill(row_range rows) {
    held_ = {};
    values_.resize(std::max<u64>(values_.size(), rows.count * from_.dim));
    qgauss::generate(from_, rows.first, rows.count, values_.data(), 1);
    held_ = rows;
  }

  sequence from_;
  std::optional<vector_geometry> geometry_;  // kept, so that no other geometry takes its address
  row_range held_{};
  u64 next_row_ = 0;
  u64 streak_ = 0;  // rows taken in order since the sequence last changed. If not 0, from_ is valid
  std::vector<T> values_;
};

struct rows_ahead {
  typed_rows_ahead<float> floats;
  typed_rows_ahead<double> doubles;
};

}  // namespace detail

read_ahead::read_ahead() : held_(std::make_unique<detail::rows_ahead>()) {}
read_ahead::~read_ahead() = default;

void read_ahead::generate(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows,
                          float* out, int threads) {
  held_->floats.generate(from, each, {offset, rows}, out, threads);
}
void read_ahead::generate(const sequence& from, const row_parameters& each, std::uint64_t offset, std::size_t rows,
                          double* out, int threads) {
  held_->doubles.generate(from, each, {offset, rows}, out, threads);
}

}  // namespace qgauss
