// Saved engines and distributions: "name version word word ...", each word 16 hexadecimal digits.
// The stream's locale and flags play no part.
#pragma once

#include <qgauss/detail/config.hpp>

#ifndef __CUDACC_RTC__
namespace qgauss::detail {

template <class Char, class Traits, std::size_t N>
std::basic_ostream<Char, Traits>& save_words(std::basic_ostream<Char, Traits>& out, const char* heading,
                                             const u64 (&words)[N]) {
  for (; *heading != 0; ++heading) out.put(out.widen(*heading));
  for (const u64 word : words) {
    out.put(out.widen(' '));
    for (int shift = 60; shift >= 0; shift -= 4) out.put(out.widen("0123456789abcdef"[word >> shift & 15]));
  }
  return out;
}

// Sets failbit on anything but `heading` and N whole words.
template <class Char, class Traits, std::size_t N>
bool load_words(std::basic_istream<Char, Traits>& in, const char* heading, u64 (&words)[N]) {
  const auto next = [&in] { return in.narrow(Traits::to_char_type(in.get()), '?'); };
  bool good = static_cast<bool>(in >> std::ws);
  for (; good && *heading != 0; ++heading) good = next() == *heading;
  for (u64& word : words) {
    good = good && next() == ' ';
    word = 0;
    for (int position = 0; good && position < 16; ++position) {
      const char digit = next();
      good = (digit >= '0' && digit <= '9') || (digit >= 'a' && digit <= 'f');
      word = word << 4 | static_cast<u64>(digit <= '9' ? digit - '0' : digit - 'a' + 10);
    }
  }
  if (!good) in.setstate(std::ios_base::failbit);
  return good;
}

}  // namespace qgauss::detail
#endif
