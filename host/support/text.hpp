// Messages, put together from words and numbers whatever the locale.
#pragma once

#include <charconv>
#include <qgauss/error.hpp>
#include <string>
#include <string_view>
#include <type_traits>

namespace qgauss::detail {

// In the shortest digits that read back exactly, or else in `digits` significant ones.
std::string shown(double value, int digits = 0);
std::string fixed(double value, int decimals);
std::string shown_bytes(double bytes);

// This is followed by the interface's name for the fit of a profile.
inline constexpr const char* negative_weight_advice =
    ". Do not set it to 0, which would bias q. Readings with noise or a baseline are a profile: fit them with ";

// The user's words in quotes, cut short and kept to one line.
std::string in_quotes(std::string_view words);

// Right-aligned in `width` columns, or left-aligned in -width.
std::string padded(const std::string& words, int width);

template <class Part> void append_part(std::string& to, const Part& part) {
  if constexpr (std::is_floating_point_v<Part>) {
    to += shown(part);
  } else if constexpr (std::is_integral_v<Part> && !std::is_same_v<Part, char>) {
    to += std::to_string(part);
  } else {
    to += part;
  }
}

template <class... Parts> std::string text(const Parts&... parts) {
  std::string joined;
  (append_part(joined, parts), ...);
  return joined;
}

template <class Part> void append_part(argument_message& to, const Part& part) {
  if constexpr (std::is_same_v<Part, field> || std::is_same_v<Part, argument_message>) {
    to.append(part);
  } else {
    to.append(text(part));
  }
}

// As text(), where some parts may be fields, which each interface names in its own way.
template <class... Parts> argument_message message_of(const Parts&... parts) {
  argument_message joined;
  (append_part(joined, parts), ...);
  return joined;
}

template <class... Parts> [[noreturn]] void refuse(const Parts&... parts) {
  if constexpr (((std::is_same_v<Parts, field> || std::is_same_v<Parts, argument_message>) || ...)) {
    throw argument_error(message_of(parts...));
  } else {
    throw argument_error(message_of(text(parts...)));
  }
}

}  // namespace qgauss::detail
