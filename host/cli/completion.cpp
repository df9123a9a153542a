#include "host/cli/completion.hpp"

#include <cstring>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

bool is_path(const char* value) {
  return std::strstr(value, "FILE") != nullptr || std::strstr(value, "DIR") != nullptr;
}
std::string choices_in(const char* value) {
  return std::strchr(value, '|') != nullptr ? joined(split_at('|', value), " ") : "";
}
const char* operand_value(const command& of) {
  return of.operand.value != nullptr ? of.operand.value : of.operand.names;
}

}  // namespace

std::string bash_completion(const std::vector<command>& all) {
  const auto offer = [](const char* value) {
    return is_path(value) ? "paths=1" : text("words='", choices_in(value), "'");
  };
  std::string names = "--help --version", values, flags;
  for (const command& one : all) {
    names += text(" ", one.name);
    std::string spellings = "--help";
    for (const flag& option : one.flags) {
      for (const std::string& spelling : option.spellings()) {
        spellings += " " + spelling;
        if (option.value != nullptr)
          values += text("    ", one.name, ",", spelling, ",*) ", offer(option.value), " ;;\n");
      }
    }
    if (one.operand.names != nullptr)
      flags += text("    ", one.name, ",*,|", one.name, ",*,[!-]*) ", offer(operand_value(one)), " ;;\n");
    flags += text("    ", one.name, ",*) words='", spellings, "' ;;\n");
  }
  return text("_qgauss() {\n  local typed=${COMP_WORDS[COMP_CWORD]} words='", names, "' paths=\n",
              "  ((COMP_CWORD == 1)) || case ${COMP_WORDS[1]},${COMP_WORDS[COMP_CWORD-1]},$typed in\n", values, flags,
              "  esac\n  if [[ $paths ]]; then\n    compopt -o filenames 2>/dev/null\n    mapfile -t COMPREPLY < "
              "<(compgen -f -- \"$typed\")\n"
              "  else\n    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$typed\")\n  fi\n}\ncomplete -F _qgauss "
              "qgauss\n");
}

std::string zsh_completion(const std::vector<command>& all) {
  const auto quoted = [](const std::string& words) { return "'" + escaped(words, "'", "'\\'") + "'"; };
  const auto action = [](const char* value) {
    return text(":", value, ":",
                is_path(value)              ? "_files"
                : choices_in(value).empty() ? " "
                                            : "(" + choices_in(value) + ")");
  };
  std::string names, cases;
  for (const command& one : all) {
    names += text("\n    ", quoted(text(one.name, ":", one.help)));
    cases += text("  ", one.name, ") _arguments '--help[Show the flags]'");
    for (const flag& option : one.flags) {
      for (const std::string& spelling : option.spellings())
        cases += text(" \\\n    ", quoted(text(spelling, "[", escaped(option.help, "[]:"), "]",
                                               option.value != nullptr ? action(option.value) : "")));
    }
    if (one.operand.names != nullptr) cases += text(" \\\n    ", quoted("*" + action(operand_value(one))));
    cases += " ;;\n";
  }
  return text("#compdef qgauss\nif ((CURRENT == 2)); then\n  local -a names=(", names,
              ")\n  _describe command names\n  return\nfi\n", "shift words\n((CURRENT--))\ncase $words[1] in\n", cases,
              "esac\n");
}

}  // namespace qgauss::detail
