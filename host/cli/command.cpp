#include "host/cli/command.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

template <class Number, class... Base> std::optional<Number> whole_word(std::string_view word, Base... base) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  Number value{};
  const auto parsed = std::from_chars(word.begin(), word.end(), value, base...);
  return parsed.ec == std::errc{} && parsed.ptr == word.end() ? std::optional(value) : std::nullopt;
}

std::optional<std::uint64_t> times_power(std::uint64_t value, std::uint64_t base, std::uint64_t exponent) {
  // Past 64 factors the value has overflowed, or will not change.
  for (std::uint64_t i = 0; i < std::min<std::uint64_t>(exponent, 65); ++i) {
    if (__builtin_mul_overflow(value, base, &value)) return std::nullopt;
  }
  return value;
}

// Works in integers, because a double would round anything past 2^53.
std::optional<std::uint64_t> parse_decimal(const std::string& word) {
  const std::size_t mark = word.find_first_of("eE");
  std::string digits = word.substr(0, mark);
  const auto stated = mark == std::string::npos ? std::optional<int>(0) : whole_word<int>(word.substr(mark + 1));
  if (!stated) return std::nullopt;
  std::int64_t exponent = *stated;
  if (const std::size_t dot = digits.find('.'); dot != std::string::npos) {
    digits.erase(dot, 1);
    exponent -= static_cast<std::int64_t>(digits.size() - dot);
  }
  for (; exponent < 0 && digits.size() > 1 && digits.back() == '0'; ++exponent) digits.pop_back();
  const auto value = whole_word<std::uint64_t>(digits);
  if (!value || *value == 0) return value;
  return exponent < 0 ? std::nullopt : times_power(*value, 10, static_cast<std::uint64_t>(exponent));
}

}  // namespace

std::optional<double> parse_real(std::string_view word) {
  const std::size_t slash = word.find('/');
  auto value = whole_word<double>(word.substr(0, slash));
  if (value && slash != std::string_view::npos) {
    const double divisor = whole_word<double>(word.substr(slash + 1)).value_or(0);
    value = divisor != 0 ? *value / divisor : std::nan("");
  }
  return value && !std::isnan(*value) ? value : std::nullopt;
}

std::optional<std::uint64_t> parse_count(std::string_view word) {
  std::string plain;
  for (std::size_t i = 0; i < word.size(); ++i) {
    const auto is_digit = [&](std::size_t at) { return at < word.size() && word[at] >= '0' && word[at] <= '9'; };
    if (word[i] != '_' || !is_digit(i - 1) || !is_digit(i + 1)) plain += word[i];
  }
  if (plain.rfind("0x", 0) == 0) return whole_word<std::uint64_t>(plain.substr(2), 16);
  if (const std::size_t suffix = std::string_view("kKMGT").find(plain.empty() ? '0' : plain.back());
      suffix != std::string_view::npos)
    return parse_decimal(text(plain.substr(0, plain.size() - 1), "e", 3 * std::max<std::size_t>(suffix, 1)));
  const std::size_t caret = plain.find('^');
  if (caret == std::string::npos) return parse_decimal(plain);
  const auto base = whole_word<std::uint64_t>(plain.substr(0, caret)),
             exponent = whole_word<std::uint64_t>(plain.substr(caret + 1));
  return base && exponent ? times_power(1, *base, *exponent) : std::nullopt;
}

std::vector<std::string> split_at(char separator, const std::string& words) {
  std::vector<std::string> parts(1);
  for (const char letter : words) {
    if (letter == separator) {
      parts.emplace_back();
    } else {
      parts.back().push_back(letter);
    }
  }
  return parts;
}

std::string joined(const std::vector<std::string>& words, const char* between) {
  std::string all;
  for (const std::string& word : words) all += (all.empty() ? "" : between) + word;
  return all;
}

std::string escaped(const std::string& words, const char* letters, const char* before) {
  std::string safe;
  for (const char letter : words) safe.append(std::strchr(letters, letter) != nullptr ? before : "").push_back(letter);
  return safe;
}

std::vector<std::string> flag::spellings() const { return split_at(',', names); }

std::string arguments::word(const std::string& flag, const std::string& otherwise) const {
  if (!has(flag)) return otherwise;
  if (flags.at(flag).empty()) refuse(flag, " must not be empty");
  return flags.at(flag);
}

double arguments::real(const std::string& flag, double otherwise, const char* range, bool (*is_allowed)(double)) const {
  if (!has(flag)) return otherwise;
  const std::string& typed = flags.at(flag);
  const auto value = parse_real(typed);
  if (value && is_allowed(*value)) return *value;
  refuse(flag, " must be ", range, "; got ", in_quotes(typed),
         typed.find(',') == std::string::npos ? "" : " (the decimal mark is a point)");
}

double arguments::finite(const std::string& flag, double otherwise) const {
  return real(flag, otherwise, "a finite number", [](double x) { return std::isfinite(x); });
}

double arguments::positive(const std::string& flag, double otherwise) const {
  return real(flag, otherwise, "a finite number above 0", [](double x) { return std::isfinite(x) && x > 0; });
}

std::uint64_t arguments::count(const std::string& flag, std::uint64_t otherwise, std::uint64_t least,
                               std::uint64_t most) const {
  if (!has(flag)) return otherwise;
  const auto value = parse_count(flags.at(flag));
  if (value && *value >= least && *value <= most) return *value;
  refuse(flag, " must be a whole number from ", least, " to ", most == UINT64_MAX ? "2^64 - 1" : text(most), "; got ",
         in_quotes(flags.at(flag)));
}

std::size_t arguments::index_among(const std::string& flag, const std::vector<std::string>& names) const {
  std::string listed;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == flags.at(flag)) return i;
    listed += (i == 0 ? "" : i + 1 < names.size() ? ", " : " or ") + names[i];
  }
  refuse(flag, " must be ", listed, "; got ", in_quotes(flags.at(flag)));
}

void arguments::need(const std::string& flag) const {
  if (!has(flag)) refuse(flag, " is required");
}

void arguments::allow_one_of(const std::vector<std::string>& rivals) const {
  const auto first = std::find_if(rivals.begin(), rivals.end(), [&](const std::string& flag) { return has(flag); });
  if (first != rivals.end()) forbid({first + 1, rivals.end()}, "with " + *first);
}

void arguments::forbid(const std::vector<std::string>& unwanted, const std::string& context) const {
  for (const std::string& flag : unwanted) {
    if (has(flag)) refuse(flag, " cannot be used ", context);
  }
}

}  // namespace qgauss::detail
