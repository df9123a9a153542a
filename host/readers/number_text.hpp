// Numbers as people and spreadsheets write them.
#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace qgauss::detail {

enum class decimal_mark : int { point, comma, unknown };
inline constexpr std::array<const char*, 2> decimal_names{"point", "comma"};

// The text without spaces of any kind, or invisible marks, at either end.
std::string_view trimmed(std::string_view field);

// Takes grouped thousands, a Unicode minus, accounts' (2.5) and 2.5-, currency and per cent signs, Fortran's
// exponents, inf and nan. 2% is 2.
std::optional<double> read_number(std::string_view field, decimal_mark mark);

}  // namespace qgauss::detail
