// A subcommand, described without the parser, and the words that the user gave it.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace qgauss::detail {

// Every accessor throws std::invalid_argument with one line that names the flag and what it allows.
class arguments {
 public:
  std::map<std::string, std::string> flags;
  std::vector<std::string> operands;

  [[nodiscard]] bool has(const std::string& flag) const { return flags.count(flag) != 0; }
  [[nodiscard]] std::string word(const std::string& flag, const std::string& otherwise = {}) const;

  // Any number but NaN that `is_allowed`; `range` says which those are.
  [[nodiscard]] double real(const std::string& flag, double otherwise, const char* range,
                            bool (*is_allowed)(double)) const;
  [[nodiscard]] double finite(const std::string& flag, double otherwise) const;
  [[nodiscard]] double positive(const std::string& flag, double otherwise) const;

  // A whole number, written 1000000, 1e6, 1M, 1_000_000, 2^20 or 0xF4240.
  [[nodiscard]] std::uint64_t count(const std::string& flag, std::uint64_t otherwise, std::uint64_t least = 0,
                                    std::uint64_t most = UINT64_MAX) const;

  template <class Enum, std::size_t N>
  [[nodiscard]] Enum choice(const std::string& flag, const std::array<const char*, N>& names, Enum otherwise) const {
    return has(flag) ? static_cast<Enum>(index_among(flag, {names.begin(), names.end()})) : otherwise;
  }

  void need(const std::string& flag) const;
  void allow_one_of(const std::vector<std::string>& rivals) const;
  void forbid(const std::vector<std::string>& unwanted, const std::string& context) const;

 private:
  [[nodiscard]] std::size_t index_among(const std::string& flag, const std::vector<std::string>& names) const;
};

// Reads a number, or a fraction such as 5/3.
std::optional<double> parse_real(std::string_view word);
std::optional<std::uint64_t> parse_count(std::string_view word);
std::vector<std::string> split_at(char separator, const std::string& words);
std::string joined(const std::vector<std::string>& words, const char* between);
// Puts `before` ahead of each of those letters.
std::string escaped(const std::string& words, const char* letters, const char* before = "\\");

struct flag {
  const char* names;  // "-o,--output": arguments knows it by the first
  const char* value;  // null for a switch; "a|b" lists its choices, and a name with FILE or DIR in it is a path
  const char* help;
  const char* group = "Options";

  [[nodiscard]] std::vector<std::string> spellings() const;
};

using flag_list = std::vector<flag>;

inline flag_list operator+(flag_list first, const flag_list& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline flag_list in_group(const char* group, flag_list flags) {
  for (flag& one : flags) one.group = group;
  return flags;
}

inline constexpr const char* what_it_is = "draw, fit and test q-Gaussian random numbers";
inline constexpr int exit_check_failed = 1;
inline constexpr int exit_error = 2;

struct command {
  const char* name;
  const char* help;
  flag_list flags;
  std::function<int(const arguments&)> run;
  flag operand{nullptr, nullptr, nullptr};
  bool takes_many = false;
  std::vector<std::string> examples = {};
  // Edge cases and limits, in Markdown, for the man page and the reference. Links are from the repository's root.
  const char* details = "";
  const char* group = "";  // under which the overview lists it
};

command generate_command();
command verify_command();
command info_command();
command selftest_command();
command test_command();
command fit_command();
command lyapunov_command();
command autocorr_command();
command bits_command();
command paper_command();
command bench_command();
std::vector<command> law_commands();
// These describe `all`, which by the time they run holds them too.
std::vector<command> describing_commands(const std::vector<command>& all);

}  // namespace qgauss::detail
