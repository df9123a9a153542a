// The only file that includes CLI11, which is slow to compile.
#include "host/cli/parser.hpp"

#include <CLI/CLI.hpp>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

std::string key_of(const flag& described) { return described.spellings().front(); }

// CLI11 would take -inf and -.5,1 for flags. A leading space hides them, and is taken off again.
bool looks_like_flag(const std::string& word) {
  return word.size() > 1 && word[0] == '-' && parse_real(word.substr(0, word.find(','))).has_value();
}

// Damerau and Levenshtein's distance: how many letters to add, drop, change or swap.
std::size_t edits_between(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> edits(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& here = edits[i][j] = i + j;
      if (i > 0 && j > 0)
        here =
            std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1, edits[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        here = std::min(here, edits[i - 2][j - 2] + 1);
    }
  }
  return edits.back().back();
}

// Other programs' words for our commands and flags.
constexpr std::pair<const char*, const char*> our_words[] = {
    {"sample", "generate"}, {"draw", "generate"}, {"random", "generate"}, {"rvs", "generate"},   {"ppf", "quantile"},
    {"--df", "--nu"},       {"--dof", "--nu"},    {"--sigma", "--std"},   {"--sd", "--std"},     {"--stddev", "--std"},
    {"--mean", "--loc"},    {"--mu", "--loc"},    {"--center", "--loc"},  {"--centre", "--loc"}, {"--size", "-n"},
    {"--count", "-n"},      {"--samples", "-n"}};

// Our word for what was typed, if it is among the names. Otherwise the nearest name, if that is near or starts so.
std::string suggestion(const std::string& typed, const std::vector<std::string>& names) {
  for (const auto& [theirs, ours] : our_words) {
    if (typed == theirs && std::count(names.begin(), names.end(), ours) != 0) return text("; did you mean ", ours, "?");
  }
  const auto bare = [](const std::string& name) {
    return name.substr(std::min(name.find_first_not_of('-'), name.size()), 40);
  };
  std::string best;
  std::size_t fewest = 1 + (bare(typed).size() + 1) / 3;
  for (const std::string& name : names) {
    const bool is_start = bare(typed).size() > 2 && bare(name).rfind(bare(typed), 0) == 0;
    const std::size_t edits = std::min<std::size_t>(edits_between(bare(typed), bare(name)), is_start ? 1 : 99);
    if (edits < fewest) std::tie(best, fewest) = std::pair(name, edits);
  }
  return best.empty() ? " (see --help)" : "; did you mean " + best + "?";
}

[[noreturn]] void refuse_extras(const CLI::App& app, const std::vector<command>& commands) {
  std::vector<std::string> names;
  if (const std::vector<std::string> before = app.remaining(); !before.empty()) {
    for (const command& one : commands) names.emplace_back(one.name);
    if (before.front()[0] == '-') refuse(in_quotes(before.front()), " must come after a command (see --help)");
    refuse("there is no command ", in_quotes(before.front()), suggestion(before.front(), names));
  }
  const CLI::App& sub = *app.get_subcommands().front();
  const std::string word = sub.remaining().front(), typed = word.substr(0, word.find('='));
  if (word[0] != '-') refuse(sub.get_name(), " did not expect ", in_quotes(word), " (see --help)");
  for (const command& one : commands) {
    for (const flag& known : one.name == sub.get_name() ? one.flags : flag_list{}) {
      for (const std::string& spelling : known.spellings()) names.push_back(spelling);
    }
  }
  refuse(sub.get_name(), " has no flag ", in_quotes(typed), suggestion(typed, names));
}

std::string unhidden(const std::string& word) {
  return word.rfind(" -", 0) == 0 && looks_like_flag(word.substr(1)) ? word.substr(1) : word;
}

void describe(CLI::App& app, const command& described) {
  CLI::App* const sub = app.add_subcommand(described.name, described.help);
  for (const flag& one : described.flags) {
    if (one.value == nullptr) {
      sub->add_flag(one.names)->description(one.help)->group(one.group)->disable_flag_override();
    } else {
      sub->add_option(one.names)->description(one.help)->group(one.group)->type_name(one.value);
    }
  }
  std::string footer = described.examples.size() == 1 ? "Example:" : "Examples:";
  for (const std::string& example : described.examples) footer += "\n  " + example;
  sub->footer(footer);
  if (described.operand.names == nullptr) return;
  CLI::Option* const operand = sub->add_option(described.operand.names)->description(described.operand.help);
  if (described.takes_many) operand->expected(1, -1)->allow_extra_args();
}

}  // namespace

invocation parse_command_line(const std::vector<command>& commands, std::vector<std::string> words) {
  if (!words.empty() && (words.front() == "--help" || words.front() == "-h")) words = {"help"};
  if (words.size() == 2 && words.front() == "help" && words.back()[0] != '-') words = {words.back(), "--help"};
  CLI::App app(what_it_is, "qgauss");
  app.set_version_flag("--version", "qgauss " QGAUSS_VERSION);
  app.require_subcommand(0, 1);
  for (const command& described : commands) describe(app, described);
  for (std::string& word : words) {
    if (looks_like_flag(word)) word.insert(0, " ");
  }
  std::reverse(words.begin(), words.end());
  try {
    app.parse(words);
  } catch (const CLI::Success& request) {
    if (app.get_subcommands().empty() && !app.remaining().empty()) refuse_extras(app, commands);
    app.exit(request);
    return {};
  } catch (const CLI::ExtrasError&) {
    refuse_extras(app, commands);
  } catch (const CLI::ParseError& problem) {
    refuse(problem.what(), " (see --help)");
  }

  for (const command& described : commands) {
    const CLI::App* const sub = app.get_subcommand(described.name);
    if (!sub->parsed()) continue;
    invocation found{&described, {}};
    for (const flag& one : described.flags) {
      const auto& values = sub->get_option(key_of(one))->results();
      if (one.value != nullptr && values.size() > 1) refuse(key_of(one), " is given more than once");
      if (!values.empty()) found.args.flags[key_of(one)] = unhidden(values.front());
    }
    if (described.operand.names != nullptr) {
      for (const std::string& word : sub->get_option(described.operand.names)->results())
        found.args.operands.push_back(unhidden(word));
    }
    return found;
  }
  refuse("a command is required, such as: qgauss generate --q 1.5 -n 10 (see --help)");
}

}  // namespace qgauss::detail
