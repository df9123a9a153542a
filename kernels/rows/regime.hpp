#pragma once

#include <qgauss/detail/constants.hpp>

namespace qgauss::detail {

template <tail_regime Regime> struct regime_tag {
  static constexpr tail_regime value = Regime;
};

// Calls `work` with the regime as a compile-time tag, so that each has its own bulk kernel.
template <class Work> inline void with_regime(tail_regime regime, const Work& work) {
  if (regime == tail_regime::heavy) return work(regime_tag<tail_regime::heavy>{});
  if (regime == tail_regime::wide) return work(regime_tag<tail_regime::wide>{});
  if (regime == tail_regime::bounded) return work(regime_tag<tail_regime::bounded>{});
  work(regime_tag<tail_regime::gaussian>{});
}

}  // namespace qgauss::detail
