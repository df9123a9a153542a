// Liu and Rubin's ECME. Each round takes EM's step for the centre and the matrix, and then maximizes the likelihood
// itself over q and the matrix's size, along which EM alone would crawl.
#include "host/estimation/vector_estimate.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <numeric>
#include <qgauss/vector_law.hpp>
#include <utility>

#include "host/estimation/caveats.hpp"
#include "host/estimation/estimate.hpp"
#include "host/support/text.hpp"
#include "kernels/rows/mixing.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// Rows are kept in blocks of this many, by columns, so that loops over them vectorize.
constexpr u64 block_rows = 64;
// Sums are split this many ways whatever the threads, and so come out the same.
constexpr u64 parts = 8;
// A column is tied if the others leave it less than this share of its variance.
constexpr double least_own_variance = 1e-12;
// The farthest that a value is taken to be, in units of its column's spread. The square of a larger one would overflow.
constexpr double farthest = 1e120;
constexpr int most_rounds = 2000;

double median_of(std::vector<double>& values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end(), polling(std::less<>()));
  return *middle;
}

// The data, less each column's median and over its spread.
struct standard_rows {
  u64 n;
  u32 dim;
  std::vector<double> centres, spreads, blocks;
  double log_shrinking = 0;  // of the rows that were brought in to `farthest`, summed

  standard_rows(const double* rows, u64 count, u32 columns, u32 first_index)
      : n(count), dim(columns), blocks(vector_with_polls<double>(block_count() * block_rows * dim)) {
    std::vector<double> column(n);
    for (u32 j = 0; j < dim; ++j) {
      for (u64 i = 0; i < n; ++i) {
        poll_interrupt_at(i);
        column[i] = rows[i * dim + j];
        if (!is_finite(column[i]))
          refuse("a fit needs finite values, and row ", i + first_index, " has ", column[i], " in column ",
                 j + first_index);
      }
      centres.push_back(median_of(column));
      for (double& x : column) x = magnitude(x - centres[j]);
      const double typical = median_of(column);
      spreads.push_back(typical > 0 ? typical : *std::max_element(column.begin(), column.end()));
      if (!is_positive(spreads[j]))
        refuse("the data have no fit: column ", j + first_index,
               spreads[j] == 0 ? " does not vary" : " overflows a double");
    }
    for (u64 i = 0; i < n; ++i) {
      poll_interrupt_at(i * block_rows);
      double shrinking = 1;
      for (u32 j = 0; j < dim; ++j)
        shrinking = std::max(shrinking, magnitude(rows[i * dim + j] - centres[j]) / farthest / spreads[j]);
      for (u32 j = 0; j < dim; ++j)
        blocks[(i / block_rows * dim + j) * block_rows + i % block_rows] =
            (rows[i * dim + j] - centres[j]) / shrinking / spreads[j];
      log_shrinking += shrinking > 1 ? std::log(shrinking) : 0;
    }
  }

  [[nodiscard]] u64 block_count() const { return (n + block_rows - 1) / block_rows; }
};

// ln of the standard density at 0 in that many dimensions.
double log_peak(double k, u32 dim) { return log_vector_peak(make_law_constants({(1 + 3 * k) / (1 + k)}), dim); }

class climb {
 public:
  climb(const standard_rows& data, interval q_range, int threads)
      : data_(data),
        q_range_(q_range),
        threads_(threads),
        loc_(data.dim),
        matrix_(u64{data.dim} * data.dim),
        factor_(triangle_size(data.dim)),
        squares_(data.n) {
    for (u32 j = 0; j < data.dim; ++j) matrix_[u64{j} * (data.dim + 1)] = 1;
  }

  // Climbs from the medians, or from the mean and the covariance. Returns false if the matrix has become singular.
  bool run(bool starts_as_normal) {
    if (!measure_rows() || (starts_as_normal && !step())) return false;
    for (int round = 0; round < most_rounds; ++round) {
      const double before = value_, last_q = q_;
      choose_q();
      reach_ = round == 0 ? 0.5 : std::max(4 * magnitude(s_at(q_) - s_at(last_q)), 1e-4);
      if (value_ - before < 1e-8 + 1e-13 * count() * data_.dim) return is_finite(value_);
      if (!step()) return false;
    }
    return false;
  }

  [[nodiscard]] u32 tied_column() const { return tied_column_; }

  // For a fit at q = 1: Mardia's kurtosis less a normal law's, in its standard errors.
  [[nodiscard]] double kurtosis_score() const {
    const double normal = data_.dim * (data_.dim + 2.);
    const double kurtosis =
        std::inner_product(squares_.begin(), squares_.end(), squares_.begin(), 0.) * precision_ * precision_ / count();
    return (kurtosis - normal * (count() - 1) / (count() + 1)) / std::sqrt(8 * normal / count());
  }

  [[nodiscard]] vector_fit_result result() const {
    vector_fit_result found{q_, loc_, matrix_, {}, value_, false};
    for (u32 j = 0; j < data_.dim; ++j) {
      found.loc[j] = data_.centres[j] + data_.spreads[j] * loc_[j];
      found.log_likelihood -= count() * std::log(data_.spreads[j]);
      for (u32 other = 0; other < data_.dim; ++other)
        found.scale_matrix[u64{j} * data_.dim + other] *= data_.spreads[j] * data_.spreads[other] / precision_;
    }
    return found;
  }

 private:
  [[nodiscard]] double count() const { return static_cast<double>(data_.n); }

  // Calls work(part, first row, the block less loc) for every block. Each part's blocks come in order, and in batches
  // that are short enough for Ctrl-C to be heard between them.
  template <class Work> void for_each_block(const Work& work) const {
    const u64 blocks = data_.block_count(), batch = 1 + (u64{1} << 19) / (data_.dim * (data_.dim + u64{16}));
    for (u64 done = 0; done <= blocks / parts; done += batch) {
      parallel_for(parts, data_.blocks.size() < 50000 ? 1 : threads_, [&](u64 part) {
        std::vector<double> offsets(block_rows * data_.dim);
        const u64 begin = blocks * part / parts + done, end = std::min(begin + batch, blocks * (part + 1) / parts);
        for (u64 block = begin; block < end; ++block) {
          const double* const values = &data_.blocks[block * offsets.size()];
          for (u64 j = 0; j < data_.dim; ++j)
            std::transform(values + j * block_rows, values + (j + 1) * block_rows, &offsets[j * block_rows],
                           [loc = loc_[j]](double x) { return x - loc; });
          work(part, block * block_rows, offsets.data());
        }
      });
    }
  }

  // Each row's squared radius.
  bool measure_rows() {
    const u32 dim = data_.dim;
    const auto entry = polling_entries(matrix_.data(), dim);
    const matrix_verdict verdict =
        with_best_fma([&] { return try_cholesky(entry, dim, 0, 0, least_own_variance, factor_.data()); });
    tied_column_ = verdict.column;
    log_determinant_ = 0;
    for (u32 j = 0; j < dim; ++j) log_determinant_ += 2 * std::log(factor_[column_start(dim, j) + j]);
    if (verdict.fault != matrix_fault::none || !is_finite(log_determinant_)) return false;
    for_each_block([&](u64 /*part*/, u64 first, double* x) {
      double squares[block_rows] = {}, whitened[block_rows];
      for (u32 j = 0; j < dim; ++j) {
        const double* const column = &factor_[column_start(dim, j)];
        const double inverse = 1 / column[j];
        for (u64 i = 0; i < block_rows; ++i) whitened[i] = x[j * block_rows + i] * inverse;
        for (u64 i = 0; i < block_rows; ++i) squares[i] += whitened[i] * whitened[i];
        for (u32 row = j + 1; row < dim; ++row) {
          const double weight = column[row];
          for (u64 i = 0; i < block_rows; ++i) x[row * block_rows + i] -= weight * whitened[i];
        }
      }
      std::copy_n(squares, std::min(block_rows, data_.n - first), &squares_[first]);
    });
    return true;
  }

  // The weighted mean, and the scatter about it.
  bool step() {
    const u32 dim = data_.dim;
    const double rate = curvature(q_) * precision_;
    const u64 first_moments = triangle_size(dim), size = first_moments + dim + 1;
    std::vector<double> sums(parts * size);
    for_each_block([&](u64 part, u64 first, const double* x) {
      double* const sum = &sums[part * size];
      double weights[block_rows] = {}, weighted[block_rows];
      for (u64 i = 0; i < std::min(block_rows, data_.n - first); ++i) weights[i] = 1 / (1 + rate * squares_[first + i]);
      sum[size - 1] += std::reduce(weights, weights + block_rows);
      for (u32 j = 0; j < dim; ++j) {
        for (u64 i = 0; i < block_rows; ++i) weighted[i] = weights[i] * x[j * block_rows + i];
        sum[first_moments + j] += std::reduce(weighted, weighted + block_rows);
        for (u32 other = 0; other <= j; ++other)
          sum[triangle_size(j) + other] +=
              std::transform_reduce(weighted, weighted + block_rows, x + other * block_rows, 0.);
      }
    });
    for (u64 i = size; i < sums.size(); ++i) sums[i % size] += sums[i];
    for (u64 i = 0; i < size; ++i) sums[i] /= sums[size - 1];
    const double* const shift = &sums[first_moments];
    for (u32 j = 0; j < dim; ++j) {
      loc_[j] += shift[j];
      for (u32 other = 0; other <= j; ++other)
        matrix_[u64{j} * dim + other] = matrix_[u64{other} * dim + j] =
            sums[triangle_size(j) + other] - shift[j] * shift[other];
    }
    precision_ = 1;
    return measure_rows();
  }

  // The best factor on the squared radii at this k, by Newton's method in its logarithm, in which it is concave.
  [[nodiscard]] double best_precision(double k, double precision) const {
    const double power = 1 + data_.dim * k;
    for (int round = 0; round < 200; ++round) {
      poll_interrupt();
      double sum = 0, slope = 0;
      for (const double square : squares_) {
        const double scaled = precision * square, inverse = 1 / (1 + k * scaled);
        sum += scaled * inverse;
        slope += scaled * inverse * inverse;
      }
      const double change = k == 0 ? std::log(count() * data_.dim / sum)
                                   : std::clamp((count() * data_.dim / power - sum) / slope, -3., 3.);
      precision *= std::exp(change);
      if (!(magnitude(change) > 1e-4)) break;
    }
    return precision;
  }

  [[nodiscard]] double value_at(double k, double precision) const {
    // A few rows share one logarithm, that of a product, with its excess over 1 kept apart.
    double sum = k == 0 ? precision * std::reduce(squares_.begin(), squares_.end()) : 0, excess = 0;
    for (u64 i = 0; i < data_.n && k != 0; ++i) {
      const double bend = k * precision * squares_[i];
      excess += bend * (1 + excess);
      if (excess < 1e30 && i + 1 < data_.n) continue;
      sum += std::log1p(std::exchange(excess, 0)) / k;
    }
    if (k != 0) sum += 2 * data_.log_shrinking / k;
    if (k == 0 && data_.log_shrinking > 0) return -infinity();
    const double value = count() * (log_peak(k, data_.dim) + (data_.dim * std::log(precision) - log_determinant_) / 2) -
                         (1 + data_.dim * k) / 2 * sum;
    return is_finite(value) ? value : -infinity();
  }

  void choose_q() {
    const double s = s_at(q_), from = std::max(s - reach_, s_at(q_range_.lower)),
                 to = std::min(s + reach_, s_at(q_range_.upper));
    value_ = -infinity();
    const auto cost_at = [&](double q) {
      const double precision = best_precision(curvature(q), precision_), value = value_at(curvature(q), precision);
      if (value > value_) std::tie(q_, precision_, value_) = std::tuple(q, precision, value);
      return std::min(-value, 1e300);
    };
    // Brent's search never tries the ends of its range. Its variable is shifted away from 0, where a relative tolerance
    // could not be met.
    if (from <= s_at(q_range_.lower)) cost_at(q_range_.lower);
    if (!(from < to)) return;
    if (to >= s_at(q_range_.upper)) cost_at(q_range_.upper);
    const double width = to - from;
    boost::math::tools::brent_find_minima([&](double x) { return cost_at(q_at(from + (x - 1) * width)); }, 1., 2., 12);
  }

  const standard_rows& data_;
  interval q_range_;
  int threads_;
  double q_ = 1;
  double reach_ = infinity();  // of the next search, in s
  double precision_ = 1;       // the scale matrix is matrix_ over this
  double value_ = -infinity();
  double log_determinant_ = 0;
  u32 tied_column_ = 0;
  std::vector<double> loc_, matrix_, factor_, squares_;
};

void check_vector_options(u64 n, u32 dim, const fit_options& options) {
  check_options(options);
  require(!options.loc && !options.scale && !options.observations && !is_finite(options.lower) &&
              !is_finite(options.upper) && !options.density && !options.baseline,
          "a fit of vectors takes only q, its bounds and threads");
  for (const auto& [name, q] : {std::pair{"q", options.q}, {"q_min", options.q_min}, {"q_max", options.q_max}}) {
    if (q.value_or(1) < 1) refuse(field{name}, " must be at least 1 for vectors");
  }
  if (dim < 1 || dim > largest_matrix) refuse("a fit takes 1 to ", largest_matrix, " columns, not ", dim);
  if (n < dim + 3)
    refuse("the data have no fit: ", dim, " columns take at least ", dim + 3, " rows, and there are ", n);
}

}  // namespace

vector_fit_result estimate_vectors(const double* rows, u64 n, u32 dim, const fit_options& options, u32 first_index) {
  check_vector_options(n, dim, options);
  const standard_rows data(rows, n, dim, first_index);
  // From nu = dim / (n - 1) down, the likelihood of any data grows without bound as the law shrinks onto one row.
  const double least_q = options.q.value_or(options.q_min.value_or(1));
  const double safe_q =
      std::clamp(student_t(1.1 * dim / static_cast<double>(n - 1)).q, lesser(least_q, most_fitted_q), most_fitted_q);
  const interval range{least_q, options.q.value_or(std::min(options.q_max.value_or(3), safe_q))};
  std::optional<vector_fit_result> best;
  u32 tied = 0;
  double kurtosis_score = 0;
  for (const bool starts_as_normal : {false, true}) {
    climb search(data, range, options.threads);
    const bool has_peak = search.run(starts_as_normal);
    tied = std::max(tied, has_peak || starts_as_normal ? 0 : search.tied_column());
    const vector_fit_result found = search.result();
    const bool is_slope = !options.q && found.q == safe_q && found.q != options.q_max && found.q != least_q;
    if (has_peak && !is_slope && (!best || found.log_likelihood > best->log_likelihood)) {
      best = found;
      kurtosis_score = search.kurtosis_score();
    }
  }
  if (!best && tied != 0)
    refuse("the data have no fit: column ", tied + first_index,
           " is tied to those before it, in all rows or in too many; leave it out");
  if (!best)
    refuse(
        "the data have no fit: so many rows are equal, or so few are given, that the likelihood grows without bound as "
        "the law shrinks; bound q with ",
        field{"q_max"});
  if (!std::all_of(best->scale_matrix.begin(), best->scale_matrix.end(), [](double x) { return is_finite(x); }) ||
      best->scale_matrix[0] == 0)
    refuse("the data have no fit: the squares of their scales are beyond a double");
  best->is_q_on_bound = !options.q && (best->q == range.lower || best->q == range.upper);
  if (has_moment(best->q, 2)) {
    for (const double entry : best->scale_matrix) best->covariance.push_back(entry * variance(law(best->q)));
  }
  best->caveats = caveats_of(*best, kurtosis_score);
  return *best;
}

}  // namespace qgauss::detail
