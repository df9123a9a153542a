// The arguments of `evaluate_each`, which are read where they lie and in their own types.
#pragma once

#include <qgauss/detail/config.hpp>

namespace qgauss {

// A number, or an array of floats or doubles.
class operand {
 public:
  // An array's element i is `values[i * stride]`, so a stride of 0 repeats one value.
  QGAUSS_HD operand(double number) : number_(number) {}
  QGAUSS_HD operand(const float* values, detail::u64 stride = 1) : floats_(values), stride_(stride) {}
  QGAUSS_HD operand(const double* values, detail::u64 stride = 1) : doubles_(values), stride_(stride) {}

  // The array, or null for a number.
  [[nodiscard]] QGAUSS_HD const void* data() const {
    return floats_ != nullptr ? static_cast<const void*>(floats_) : doubles_;
  }

  // Element i, as a double.
  [[nodiscard]] QGAUSS_INLINE double operator[](detail::u64 i) const {
    return floats_ != nullptr ? floats_[i * stride_] : doubles_ != nullptr ? doubles_[i * stride_] : number_;
  }

 private:
  const float* floats_ = nullptr;
  const double* doubles_ = nullptr;
  detail::u64 stride_ = 0;
  double number_ = 0;
};

// The arguments of one of the law's functions: the point or probability `x`, and the law's `q`, `loc` and `scale`.
struct law_operands {
  operand x;
  operand q;
  operand loc = 0.;
  operand scale = 1.;
};

}  // namespace qgauss
