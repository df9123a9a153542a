// The only file that includes CLI11, which is slow to compile.
#include "host/cli/parser.hpp"

#include <CLI/CLI.hpp>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

std::string key_of(const flag& described) {
  const std::string names = described.names;
  return names.substr(0, names.find(','));
}

// CLI11 would take -inf and -.5 for flags. A leading space hides them, and is taken off again.
bool looks_like_flag(const std::string& word) {
  return word.size() > 1 && word[0] == '-' && parse_real(word).has_value();
}

std::string unhidden(const std::string& word) {
  return word.rfind(" -", 0) == 0 && looks_like_flag(word.substr(1)) ? word.substr(1) : word;
}

void describe(CLI::App& app, const command& described) {
  CLI::App* const sub = app.add_subcommand(described.name, described.help);
  for (const flag& one : described.flags) {
    if (one.value == nullptr) {
      sub->add_flag(one.names)->description(one.help)->disable_flag_override();
    } else {
      sub->add_option(one.names)->description(one.help)->type_name(one.value);
    }
  }
  if (described.operand.names == nullptr) return;
  CLI::Option* const operand = sub->add_option(described.operand.names)->description(described.operand.help);
  if (described.takes_many) operand->expected(1, -1)->allow_extra_args();
}

}  // namespace

invocation parse_command_line(const std::vector<command>& commands, std::vector<std::string> words) {
  CLI::App app("q-Gaussian random numbers by Umeno and Sato's chaotic method", "qgauss");
  app.set_version_flag("--version", "qgauss " QGAUSS_VERSION);
  app.require_subcommand(0, 1);
  for (const command& described : commands) describe(app, described);
  for (std::string& word : words) word.insert(0, looks_like_flag(word) ? " " : "");
  std::reverse(words.begin(), words.end());
  try {
    app.parse(words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return {};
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
      if (!values.empty()) found.given.flags[key_of(one)] = unhidden(values.front());
    }
    if (described.operand.names != nullptr) {
      for (const std::string& word : sub->get_option(described.operand.names)->results())
        found.given.operands.push_back(unhidden(word));
    }
    return found;
  }
  refuse("a command is required, such as: qgauss generate --q 1.5 -n 10 (see --help)");
}

}  // namespace qgauss::detail
