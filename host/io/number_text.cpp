#include "host/io/number_text.hpp"

#include <charconv>
#include <string>

namespace qgauss::detail {
namespace {

using namespace std::string_view_literals;

// With no-break, thin and zero-width spaces, direction marks and a stray BOM; last, the code pages' no-break space.
constexpr std::array spaces{" "sv,      "\t"sv,     "\u00A0"sv, "\u202F"sv, "\u2009"sv, "\u200B"sv,
                            "\u200E"sv, "\u200F"sv, "\u3000"sv, "\uFEFF"sv, "\xA0"sv};

bool take_prefix(std::string_view& from, std::string_view prefix) {
  if (from.substr(0, prefix.size()) != prefix) return false;
  from.remove_prefix(prefix.size());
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

// (2.5) or 2.5-.
bool take_accounts_minus(std::string_view& from) {
  if (from.size() > 2 && from.front() == '(' && from.back() == ')') {
    from = trimmed(from.substr(1, from.size() - 2));
    return true;
  }
  for (const std::string_view minus : {"-"sv, "\u2212"sv}) {
    if (from.size() <= minus.size() || from.substr(from.size() - minus.size()) != minus) continue;
    from.remove_suffix(minus.size());
    return true;
  }
  return false;
}

bool is_plain(char letter) { return letter > ' '; }

std::size_t leading_digits(std::string_view of) { return std::min(of.find_first_not_of("0123456789"), of.size()); }

std::optional<double> plain_number(std::string_view digits) {
  double value = 0;
  const auto parsed = std::from_chars(digits.begin(), digits.end(), value);
  return parsed.ec == std::errc{} && parsed.ptr == digits.end() ? std::optional(value) : std::nullopt;
}

}  // namespace

std::string_view trimmed(std::string_view field) {
  while (!field.empty() && !is_plain(field.front()) && take_space(field)) continue;
  while (!field.empty() && !is_plain(field.back()) && take_last_space(field)) continue;
  return field;
}

std::optional<double> read_number(std::string_view field, decimal_mark mark) {
  const bool is_comma = mark == decimal_mark::comma;
  if (!is_comma) {
    if (const auto value = plain_number(field)) return value;
  }
  std::string plain;
  if (take_accounts_minus(field)) {
    if (field.empty() || (leading_digits(field) == 0 && field.front() != '.' && field.front() != ','))
      return std::nullopt;
    plain = "-";
  } else if (take_prefix(field, "-") || take_prefix(field, "\u2212") || take_prefix(field, "\u2013")) {
    plain = "-";
  } else if (take_prefix(field, "+") && field.substr(0, 1) == "-") {
    return std::nullopt;
  }
  const std::size_t first_group = leading_digits(field);
  plain += field.substr(0, first_group);
  const bool may_be_grouped = first_group >= 1 && first_group <= 3 && field.front() != '0';
  field.remove_prefix(first_group);
  while (may_be_grouped && (take_prefix(field, is_comma ? "." : ",") || take_prefix(field, "'") ||
                            take_prefix(field, "\u2019") || take_space(field))) {
    if (leading_digits(field) != 3) return std::nullopt;
    plain += field.substr(0, 3);
    field.remove_prefix(3);
  }
  while (!field.empty()) {
    if (take_prefix(field, "\u2212")) {
      plain += '-';
      continue;
    }
    const char letter = field.front();
    if (letter == (is_comma ? '.' : ',')) return std::nullopt;
    plain += letter == ',' ? '.' : letter == 'D' || letter == 'd' ? 'e' : letter;
    field.remove_prefix(1);
  }
  return plain_number(plain);
}

}  // namespace qgauss::detail
