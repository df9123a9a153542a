// Each of the library's entry points holds one of these, which sets the default floating-point mode. A caller's
// rounding or flushing to zero would change the bits. And SIMD lanes work out both sides of a choice, of which the one
// that is not wanted may be 0/0: so traps are off, and the caller sees no such flag afterwards. The library's threads
// keep this mode.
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
    if (!is_unusual_) return;
    static_cast<void>(std::fegetenv(&saved_));
    static_cast<void>(std::fesetenv(FE_DFL_ENV));
  }
  quiet_arithmetic(const quiet_arithmetic&) = delete;
  quiet_arithmetic& operator=(const quiet_arithmetic&) = delete;

  ~quiet_arithmetic() {
    if (is_unusual_) {
      static_cast<void>(std::fesetenv(&saved_));
    } else if (const int raised = std::fetestexcept(were_clear_); raised != 0) {
      static_cast<void>(std::feclearexcept(raised));
    }
  }

  static bool is_mode_unusual() {
#ifdef __x86_64__
    // fegetexcept and fegetround read only the x87 unit's.
    if ((_mm_getcsr() & ~_MM_EXCEPT_MASK) != _MM_MASK_MASK) return true;
#elif defined(__aarch64__) && !defined(__clang__)
    if (__builtin_aarch64_get_fpcr() != 0) return true;
#endif
    return fegetexcept() > 0 || std::fegetround() != FE_TONEAREST;
  }

 private:
  static constexpr int faults = FE_INVALID | FE_DIVBYZERO;

  bool is_unusual_ = is_mode_unusual();
  int were_clear_ = faults & ~std::fetestexcept(faults);
  std::fenv_t saved_{};
};

}  // namespace qgauss::detail
