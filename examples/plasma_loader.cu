// Loads a particle-in-cell code's ions in floats: a drifting bi-kappa law along each cell's magnetic field, cut in
// speed. One table serves every cell, because the cut is an ellipsoid of the cell's own shape.
#include <qgauss/qgauss.hpp>

#include "example.hpp"

using velocity = qgauss::sample_vector<float, 3>;

struct cell {
  float drift[3];
  float field[3];  // a unit vector
  float along;     // the thermal speeds
  float across;
};

constexpr unsigned cells = 3, ions_a_cell = 16384;
struct grid {
  cell all[cells];
};

__global__ void load(qgauss::multivariate_ziggurat_view<float, 3> draw, grid plasma, velocity* ions) {
  const cell here = plasma.all[blockIdx.x];
  // This factor stretches by one thermal speed along the field, and by the other across it.
  float factor[3][3];
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j)
      factor[i][j] = (i == j ? here.across : 0) + (here.along - here.across) * here.field[i] * here.field[j];
  }
  qgauss::engine engine(42, blockIdx.x * blockDim.x + threadIdx.x);
  for (unsigned ion = threadIdx.x; ion < ions_a_cell; ion += blockDim.x)
    ions[blockIdx.x * ions_a_cell + ion] = qgauss::placed(draw(engine), here.drift, factor);
}

// At kappa = 2, the share of all ions that are slower than that many thermal speeds: the integral of
// v^2 (1 + v^2 / 2)^-3.
double share_slower_than(double speed) {
  const double angle = std::atan(speed / std::sqrt(2));
  return (4 * angle - std::sin(4 * angle)) / (2 * M_PI);
}

int main() {
  need_gpu();
  constexpr double fastest = 4;  // in thermal speeds
  const qgauss::parameters law = qgauss::kappa(2);
  const qgauss::device_multivariate_ziggurat<float, 3> table(law, 0, fastest / law.scale);
  const grid plasma{{{{0, 0, 1e5}, {0, 0, 1}, 4e5, 2e5},
                     {{3e4, 0, 0}, {0.6F, 0.8F, 0}, 1e5, 3e5},
                     {{1, 2, 3}, {1, 0, 0}, 0, 0}}};  // a cold cell
  const auto ions = results_of<velocity>(cells * ions_a_cell,
                                         [&](velocity* out) { load<<<cells, 256>>>(table.view(), plasma, out); });

  for (unsigned index = 0; index < cells; ++index) {
    const cell& here = plasma.all[index];
    const std::vector<velocity> of_cell(&ions[index * ions_a_cell], &ions[index * ions_a_cell] + ions_a_cell);
    if (here.along == 0) {
      expect_share(
          "cold ions at the drift", of_cell, [](velocity v) { return v[0] == 1 && v[1] == 2 && v[2] == 3; }, 1);
      continue;
    }
    // An ion's speed about the drift, along the field and across it, each in its own thermal speed.
    const auto speeds = [&](const velocity& v) {
      double along = 0, square = 0;
      for (int i = 0; i < 3; ++i) {
        along += (v[i] - here.drift[i]) * here.field[i];
        square += std::pow(v[i] - here.drift[i], 2);
      }
      return std::pair{along / here.along, std::sqrt(std::abs(square - along * along)) / here.across};
    };
    const auto speed = [&](const velocity& v) { return std::hypot(speeds(v).first, speeds(v).second); };
    expect_share("beyond the cut", of_cell, [&](velocity v) { return speed(v) > fastest * 1.0001; }, 0);
    expect_share(
        "slower than theta", of_cell, [&](velocity v) { return speed(v) < 1; },
        share_slower_than(1) / share_slower_than(fastest));
    expect_share(
        "within 60 degrees of the field", of_cell, [&](velocity v) { return speeds(v).first > speed(v) / 2; }, 0.25);
  }
}
