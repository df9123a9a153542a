// One of the law's functions over operands of any type, in one pass. A bad element gives NaN. The same on CPU and GPU.
#pragma once

#include <qgauss/operand.hpp>

#include "kernels/rows/law_job.hpp"

namespace qgauss::detail {

struct elementwise_job {
  law_function function;
  law_operands given;
  tabled_law shared;  // the law of those parameters that are numbers, if they are valid
  float* floats;      // the output is whichever of these two is not null
  double* doubles;
  int* refused;  // if not null, a bad element sets it to 1

  // The same work as a job on doubles, which has been checked.
  static elementwise_job of(const law_job& job) {
    const auto either_of = [](const double* array, double shared) {
      return array != nullptr ? array : operand(shared);
    };
    return {job.function,
            {job.x, either_of(job.arrays.q, job.shared.q), either_of(job.arrays.loc, job.shared.loc),
             either_of(job.arrays.scale, job.shared.scale)},
            job.shared,
            nullptr,
            job.out,
            nullptr};
  }

  // Whether an element has a value. A NaN x has none, but is not refused.
  [[nodiscard]] QGAUSS_INLINE bool accepts(const parameters& law, double x) const {
    const bool is_valid = are_valid<double>(law) && (!takes_chances(function) || is_nan(x) || is_chance(x));
    if (!is_valid && refused != nullptr) *refused = 1;
    return is_valid && !is_nan(x);
  }

  QGAUSS_INLINE void store(u64 index, double value) const {
    if (floats != nullptr) {
      floats[index] = static_cast<float>(value);
    } else {
      doubles[index] = value;
    }
  }

  QGAUSS_HD void operator()(u64 index) const {
    const parameters law{given.q[index], given.loc[index], given.scale[index]};
    const double x = given.x[index];
    if (!accepts(law, x)) return store(index, not_a_number());
    if (given.q.data() == nullptr && given.loc.data() == nullptr && given.scale.data() == nullptr)
      return store(index, value_of(function, shared, x));
    law_constants constants = shared;
    if (given.q.data() != nullptr) constants = make_law_constants(law);
    constants.loc = law.loc;
    constants.scale = law.scale;
    store(index, value_of(function, constants, x));
  }
};

}  // namespace qgauss::detail
