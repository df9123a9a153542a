#include "host/support/text.hpp"

#include <array>
#include <cmath>

namespace qgauss::detail {
namespace {

template <class... Format> std::string digits_of(double value, Format... format) {
  if (std::isnan(value)) return "nan";
  std::array<char, 400> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format...).ptr};
}

}  // namespace

std::string shown(double value, int digits) {
  return digits == 0 ? digits_of(value) : digits_of(value, std::chars_format::general, digits);
}

std::string fixed(double value, int decimals) { return digits_of(value, std::chars_format::fixed, decimals); }

std::string shown_bytes(double bytes) {
  constexpr std::array units{" B", " kB", " MB", " GB", " TB", " PB", " EB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1000;
  return shown(bytes, 3) + units[unit];
}

std::string in_quotes(std::string_view words) {
  constexpr std::size_t longest = 200;
  std::string quoted = "'";
  for (const char letter : words.substr(0, longest)) quoted += static_cast<unsigned char>(letter) < ' ' ? '?' : letter;
  return quoted + (words.size() > longest ? "...'" : "'");
}

std::string padded(const std::string& words, int width) {
  const auto columns = static_cast<std::size_t>(std::abs(width));
  const std::string gap(columns > words.size() ? columns - words.size() : 0, ' ');
  return width < 0 ? words + gap : gap + words;
}

}  // namespace qgauss::detail
