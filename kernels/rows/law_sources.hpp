// Where a row's law comes from. A kind of row takes one of these sources as a template argument.
//
// A source gives the constants that the kind's arithmetic needs, by way of the kind's `Family`. A family stands for
// all the laws of one q, and its at(loc, scale) gives the constants of one of them.
#pragma once

#include <qgauss/parameters.hpp>

namespace qgauss::detail {

// All rows have the same law, so its constants are worked out once.
template <class Family> struct one_law {
  parameters shared;
  typename Family::constants constants;

  one_law(const parameters& law, const typename Family::constants& of_law) : shared(law), constants(of_law) {}
  one_law(const parameters& law, const Family& family) : one_law(law, family.at(law.loc, law.scale)) {}

  [[nodiscard]] QGAUSS_INLINE const auto& at(const row_parameters& /*arrays*/, u64 /*index*/) const {
    return constants;
  }
};

// The rows share q, and have a loc or a scale each.
template <class Family> struct loc_scale_per_row {
  parameters shared;
  Family family;

  loc_scale_per_row(const parameters& law, const Family& of_q) : shared(law), family(of_q) {}

  [[nodiscard]] QGAUSS_INLINE auto at(const row_parameters& arrays, u64 index) const {
    const parameters law = law_of_row(shared, {nullptr, arrays.loc, arrays.scale}, index);
    return family.at(law.loc, law.scale);
  }
};

// The rows have a q each, and perhaps a loc and a scale too.
template <class Family> struct q_per_row {
  parameters shared;

  q_per_row(const parameters& law, const Family& /*unused*/) : shared(law) {}

  [[nodiscard]] QGAUSS_INLINE auto at(const row_parameters& arrays, u64 index) const {
    const parameters law = law_of_row(shared, arrays, index);
    return Family(law.q).at(law.loc, law.scale);
  }
};

}  // namespace qgauss::detail
