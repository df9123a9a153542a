// SIMD lanes work out both sides of a choice, and the side that is not wanted may be 0/0. So each of the library's
// entry points holds one of these: the caller's floating-point traps are then off, and it sees no such flag afterwards.
// The library's threads start under it too, and keep that mode.
#pragma once

#include <cfenv>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace qgauss::detail {

class quiet_arithmetic {
 public:
  // Saving the whole environment takes longer than a small call, so it is done only where it must be.
  quiet_arithmetic() {
    if (has_traps_) static_cast<void>(std::feholdexcept(&saved_));
  }
  quiet_arithmetic(const quiet_arithmetic&) = delete;
  quiet_arithmetic& operator=(const quiet_arithmetic&) = delete;

  ~quiet_arithmetic() {
    if (has_traps_) {
      static_cast<void>(std::fesetenv(&saved_));
    } else if (const int raised = std::fetestexcept(were_clear_); raised != 0) {
      static_cast<void>(std::feclearexcept(raised));
    }
  }

 private:
  static bool has_traps() {
#ifdef __x86_64__
    // fegetexcept reads only the x87 unit's.
    if ((_mm_getcsr() & _MM_MASK_MASK) != _MM_MASK_MASK) return true;
#endif
    return fegetexcept() > 0;
  }

  static constexpr int faults = FE_INVALID | FE_DIVBYZERO;

  bool has_traps_ = has_traps();
  int were_clear_ = faults & ~std::fetestexcept(faults);
  std::fenv_t saved_{};
};

}  // namespace qgauss::detail
