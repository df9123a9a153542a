#include "host/readers/number_text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

namespace qgauss::detail {
namespace {

using namespace std::string_view_literals;

// What counts as a space: also no-break, thin and zero-width ones, direction marks and a stray BOM. The last is the
// code pages' no-break space.
constexpr std::array spaces{" "sv,      "\t"sv,     "\u00A0"sv, "\u202F"sv, "\u2009"sv, "\u200B"sv,
                            "\u200E"sv, "\u200F"sv, "\u3000"sv, "\uFEFF"sv, "\xA0"sv};

bool take_prefix(std::string_view& from, std::string_view prefix) {
  if (from.substr(0, prefix.size()) != prefix) return false;
  from.remove_prefix(prefix.size());
  return true;
}

bool take_suffix(std::string_view& from, std::string_view suffix) {
  if (from.size() <= suffix.size() || from.substr(from.size() - suffix.size()) != suffix) return false;
  from.remove_suffix(suffix.size());
  return true;
}

bool take_space(std::string_view& from) {
  for (const std::string_view space : spaces) {
    if (take_prefix(from, space)) return true;
  }
  return false;
}

bool take_last_space(std::string_view& from) {
  for (const std::string_view space : spaces) {
    if (from.size() < space.size() || from.substr(from.size() - space.size()) != space) continue;
    from.remove_suffix(space.size());
    return true;
  }
  return false;
}

// Takes off the minus as accounts write it: (2.5) or 2.5-.
bool take_accounts_minus(std::string_view& from) {
  if (from.size() > 2 && from.front() == '(' && from.back() == ')') {
    from = trimmed(from.substr(1, from.size() - 2));
    return true;
  }
  return take_suffix(from, "-") || take_suffix(from, "\u2212");
}

constexpr std::array currency_signs{"$"sv,      "\u20AC"sv, "\u00A3"sv, "\u00A5"sv, "\uFFE5"sv, "\u20B9"sv,
                                    "\u20A9"sv, "\u20BD"sv, "\u20BA"sv, "\u20AA"sv, "R$"sv,     "US$"sv,
                                    "\x80"sv,   "\xA3"sv,   "\xA5"sv};  // the last three in the code pages

// Takes off a currency's sign on either side, or a per cent sign after.
bool take_unit(std::string_view& from) {
  const auto take = [&](std::string_view sign) { return take_prefix(from, sign) || take_suffix(from, sign); };
  if (!take_suffix(from, "%") && std::none_of(currency_signs.begin(), currency_signs.end(), take)) return false;
  from = trimmed(from);
  return true;
}

bool is_plain(char letter) { return letter > ' '; }

std::size_t leading_digits(std::string_view of) { return std::min(of.find_first_not_of("0123456789"), of.size()); }

std::optional<double> plain_number(std::string_view digits) {
  double value = 0;
  const auto parsed = std::from_chars(digits.begin(), digits.end(), value);
  if (parsed.ptr != digits.end() || digits.empty()) return std::nullopt;
  if (parsed.ec == std::errc{}) return value;
  // A number that is out of range is either too small, and so 0 or subnormal, or too large.
  value = std::strtod(std::string(digits).c_str(), nullptr);
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

std::string_view trimmed(std::string_view entry) {
  while (!entry.empty() && !is_plain(entry.front()) && take_space(entry)) continue;
  while (!entry.empty() && !is_plain(entry.back()) && take_last_space(entry)) continue;
  return entry;
}

std::optional<double> read_number(std::string_view entry, decimal_mark mark) {
  const bool is_comma = mark == decimal_mark::comma;
  if (!is_comma) {
    if (const auto value = plain_number(entry)) return value;
  }
  std::string plain;
  // A unit may be outside the sign, or inside it.
  const bool has_outer_unit = take_unit(entry);
  if (take_accounts_minus(entry)) {
    if (!has_outer_unit) take_unit(entry);
    if (entry.empty() || (leading_digits(entry) == 0 && entry.front() != '.' && entry.front() != ','))
      return std::nullopt;
    plain = "-";
  } else if (take_prefix(entry, "-") || take_prefix(entry, "\u2212") || take_prefix(entry, "\u2013")) {
    plain = "-";
  } else if (take_prefix(entry, "+") && entry.substr(0, 1) == "-") {
    return std::nullopt;
  }
  if (!has_outer_unit) take_unit(entry);
  const std::size_t first_group = leading_digits(entry);
  plain += entry.substr(0, first_group);
  const bool may_be_grouped = first_group >= 1 && first_group <= 3 && entry.front() != '0';
  entry.remove_prefix(first_group);
  while (may_be_grouped && (take_prefix(entry, is_comma ? "." : ",") || take_prefix(entry, "'") ||
                            take_prefix(entry, "\u2019") || take_space(entry))) {
    if (leading_digits(entry) != 3) return std::nullopt;
    plain += entry.substr(0, 3);
    entry.remove_prefix(3);
  }
  while (!entry.empty()) {
    if (take_prefix(entry, "\u2212")) {
      plain += '-';
      continue;
    }
    const char letter = entry.front();
    if (letter == (is_comma ? '.' : ',')) return std::nullopt;
    plain += letter == ',' ? '.' : letter == 'D' || letter == 'd' ? 'e' : letter;
    entry.remove_prefix(1);
  }
  // Fortran leaves the E out of an exponent of three digits.
  const std::size_t sign = plain.find_last_of("+-"), point = plain.find('.');
  const bool has_bare_exponent = point < sign && sign != std::string::npos && plain.size() - sign == 4;
  if (has_bare_exponent && plain.find_first_not_of("0123456789", point + 1) == sign) plain.insert(sign, "e");
  return plain_number(plain);
}

}  // namespace qgauss::detail
