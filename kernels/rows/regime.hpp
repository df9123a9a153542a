#pragma once

#include <qgauss/detail/shape.hpp>

namespace qgauss::detail {

template <regime Kind> struct regime_tag {
  static constexpr regime value = Kind;
};

// Calls `work` with the regime as a compile-time tag, so that each has its own bulk kernel.
template <class Work> inline void with_regime(regime kind, const Work& work) {
  if (kind == regime::heavy) return work(regime_tag<regime::heavy>{});
  if (kind == regime::wide) return work(regime_tag<regime::wide>{});
  if (kind == regime::bounded) return work(regime_tag<regime::bounded>{});
  work(regime_tag<regime::gaussian>{});
}

}  // namespace qgauss::detail
