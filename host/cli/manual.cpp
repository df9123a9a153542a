// The man page and the shells' completions, made from the commands that the parser gets.
#include <cstring>

#include "host/cli/command.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

std::string joined(const std::vector<std::string>& words, const char* between) {
  std::string all;
  for (const std::string& word : words) all += (all.empty() ? "" : between) + word;
  return all;
}

// Puts `before` ahead of each of those letters.
std::string escaped(const std::string& words, const char* letters, const char* before = "\\") {
  std::string safe;
  for (const char letter : words) safe.append(std::strchr(letters, letter) != nullptr ? before : "").push_back(letter);
  return safe;
}

bool is_path(const char* value) {
  return std::strstr(value, "FILE") != nullptr || std::strstr(value, "DIR") != nullptr;
}
std::string choices_in(const char* value) {
  return std::strchr(value, '|') != nullptr ? joined(split_at('|', value), " ") : "";
}
const char* operand_value(const command& of) {
  return of.operand.value != nullptr ? of.operand.value : of.operand.names;
}

std::string man_page(const std::vector<command>& all) {
  const auto roff = [](const std::string& words) { return "\\&" + escaped(words, "-"); };
  std::string page = text(".TH QGAUSS 1 \"\" \"qgauss " QGAUSS_VERSION "\"\n.SH NAME\nqgauss \\- ", what_it_is,
                          "\n.SH SYNOPSIS\n.B qgauss\n.I COMMAND\n.RI [ FLAG ]...\n.SH COMMANDS\n");
  for (const command& one : all) {
    page += text(".SS \"qgauss ", one.name, one.operand.names != nullptr ? text(" ", one.operand.names) : "", "\"\n",
                 roff(one.help), ".\n");
    for (const flag& option : one.flags) {
      page += text(".TP\n\\fB", roff(joined(option.spellings(), ", ")), "\\fR",
                   option.value != nullptr ? text(" \\fI", option.value, "\\fR") : "", "\n", roff(option.help), "\n");
    }
    for (const std::string& example : one.examples) page += text(".PP\n.EX\n", roff(example), "\n.EE\n");
  }
  return page +
         ".SH EXIT STATUS\n0 for success, 1 if a check fails, and 2 for an error.\n.SH ENVIRONMENT\n.TP\n.B "
         "QGAUSS_ISA\n"
         "Forces an instruction set: portable, avx2, avx512 or neon.\n.TP\n.B QGAUSS_MPI\n"
         "With off, each process runs alone under an MPI launcher.\n";
}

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

}  // namespace

std::vector<command> describing_commands(const std::vector<command>& all) {
  const auto complete = [&all](const arguments& args) {
    const std::string shell = joined(args.operands, " ");
    if (shell != "bash" && shell != "zsh") refuse("completion needs a SHELL: bash or zsh");
    print((shell == "bash" ? bash_completion : zsh_completion)(all));
    return 0;
  };
  const auto manual = [&all](const arguments& /*given*/) {
    print(man_page(all));
    return 0;
  };
  return {{"completion", "Print a shell's script for the Tab key", {}, complete, {"SHELL", "bash|zsh", "bash or zsh"}},
          {"manual", "Print the man page", {}, manual}};
}

}  // namespace qgauss::detail
