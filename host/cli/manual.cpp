// The overview, the man page and the reference page, made from the commands that the parser gets.
#include <algorithm>

#include "host/cli/completion.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr const char* introduction = R"(Draw, fit and test q-Gaussian random numbers, on a GPU or a CPU.

A q-Gaussian is a bell curve whose tails one number sets. It is bounded below
q = 1, and normal at q = 1. From there to q = 3 it is Student's t (--nu), which
plasma physics calls the kappa distribution (--kappa).)";

constexpr const char* conventions =
    R"(A count may be written `1000000`, `1e6`, `1M`, `1_000_000`, `2^20` or `0xF4240`, and any other number may be a
fraction, such as `5/3`. The exit status is 0 for success, 1 if a check fails, and 2 for an error.

The environment variable `QGAUSS_ISA` forces an instruction set: `portable`, `avx2`, `avx512` or `neon`. With
`QGAUSS_MPI=off`, each process runs alone under an MPI launcher.)";

std::string overview(const std::vector<command>& all) {
  std::string page = text(introduction, "\n\nUsage: qgauss COMMAND [FLAGS]\n\n",
                          "Examples:\n  qgauss generate --nu 4 -n 1M --seed 42 -o samples.npy\n",
                          "  qgauss fit samples.npy --plot fit.svg\n");
  std::string group;
  for (const command& one : all) {
    if (one.group != group) page += text("\n", group = one.group, ":\n");
    page += text("  ", padded(one.name, -12), one.help, "\n");
  }
  return page + "\n'qgauss help COMMAND' lists a command's flags, and 'qgauss --version' gives the release.\n";
}

std::string usage_of(const command& one) {
  const std::string operand = one.operand.names == nullptr ? "" : text(" ", one.operand.names);
  return text("qgauss ", one.name, operand, one.takes_many ? "..." : "");
}

// Markdown as the text of a man page. A link keeps its words, and its page's path goes after them.
std::string as_roff(const std::string& markdown) {
  std::string plain;
  for (std::size_t i = 0; i < markdown.size(); ++i) {
    if (markdown[i] != '`' && markdown[i] != '[') plain += markdown.compare(i, 2, "](") == 0 ? ' ' : markdown[i];
  }
  std::string page;
  for (const std::string& line : split_at('\n', plain))
    page += line.empty() ? ".PP\n" : "\\&" + escaped(line, "-") + "\n";
  return page;
}

std::string man_page(const std::vector<command>& all) {
  std::string page = text(".TH QGAUSS 1 \"\" \"qgauss " QGAUSS_VERSION "\"\n.SH NAME\nqgauss \\- ", what_it_is,
                          "\n.SH SYNOPSIS\n.B qgauss\n.I COMMAND\n.RI [ FLAG ]...\n.SH DESCRIPTION\n",
                          as_roff(text(introduction, "\n\n", conventions)), ".SH COMMANDS\n");
  for (const command& one : all) {
    page += text(".SS \"", usage_of(one), "\"\n", as_roff(text(one.help, ".")));
    if (*one.details != '\0') page += ".PP\n" + as_roff(one.details);
    for (const flag& option : one.flags) {
      page += text(".TP\n\\fB", escaped(joined(option.spellings(), ", "), "-"), "\\fR",
                   option.value != nullptr ? text(" \\fI", option.value, "\\fR") : "", "\n\\&",
                   escaped(option.help, "-"), "\n");
    }
    for (const std::string& example : one.examples) page += text(".PP\n.EX\n", as_roff(example), ".EE\n");
  }
  return page;
}

// A command's flags, as a table for each group. A group that an earlier command has too is only linked to.
std::string flag_tables(const command& one, std::map<std::string, std::string>& first_users) {
  std::vector<std::string> groups, links;
  for (const flag& option : one.flags) {
    if (std::count(groups.begin(), groups.end(), option.group) == 0) groups.emplace_back(option.group);
  }
  std::string tables;
  for (const std::string& group : groups) {
    std::string table = text("| ", group, " | |\n|---|---|\n");
    for (const flag& option : one.flags) {
      if (option.group != group) continue;
      const std::string value = option.value == nullptr ? "" : joined(split_at('|', text(" ", option.value)), "`, `");
      table += text("| `", joined(option.spellings(), "`, `"), value, "` | ", escaped(option.help, "|<*_"), " |\n");
    }
    const auto [user, is_new] = first_users.emplace(table, one.name);
    if (is_new || std::count(table.begin(), table.end(), '\n') < 5) {
      tables += table + "\n";
    } else {
      links.push_back(text("\"", group, "\" of [`", user->second, "`](#", user->second, ")"));
    }
  }
  return tables + (links.empty() ? ""
                                 : text(tables.empty() ? "It takes" : "It also takes", " the flags under ",
                                        joined(links, ", and "), ".\n\n"));
}

std::string reference_page(const std::vector<command>& all) {
  std::string page = text("# The command\n\n", conventions, "\n\n"), group;
  std::map<std::string, std::string> first_users;
  for (const command& one : all) {
    if (one.group != group) page += text("## ", group = one.group, "\n\n");
    page += text("### `", one.name, "`\n\n", one.help, ".\n\n```text\n", joined(one.examples, "\n"), "\n```\n\n");
    if (*one.details != '\0') page += text(one.details, "\n\n");
    if (one.operand.names != nullptr) page += text("`", one.operand.names, "`: ", one.operand.help, ".\n\n");
    page += flag_tables(one, first_users);
  }
  return page;
}

}  // namespace

std::vector<command> describing_commands(const std::vector<command>& all) {
  // The parser turns `help COMMAND` into `COMMAND --help`.
  const auto help = [&all](const arguments& /*given*/) {
    print(overview(all));
    return 0;
  };
  const auto complete = [&all](const arguments& args) {
    const std::string shell = joined(args.operands, " ");
    if (shell != "bash" && shell != "zsh") refuse("completion needs a SHELL: bash or zsh");
    print((shell == "bash" ? bash_completion : zsh_completion)(all));
    return 0;
  };
  const auto manual = [&all](const arguments& args) {
    print((args.has("--markdown") ? reference_page : man_page)(all));
    return 0;
  };
  return {{"help",
           "List the commands, or one command's flags",
           {},
           help,
           {"COMMAND", nullptr, "The command to describe"},
           false,
           {"qgauss help fit"}},
          {"manual",
           "Print the man page",
           {{"--markdown", nullptr, "Print it as Markdown"}},
           manual,
           {},
           false,
           {"qgauss manual >qgauss.1"},
           "The .deb and the tarball install the man page."},
          {"completion",
           "Print a shell's script for the Tab key",
           {},
           complete,
           {"SHELL", "bash|zsh", "bash or zsh"},
           false,
           {"source <(qgauss completion bash)"},
           "The .deb and the tarball install these scripts."}};
}

}  // namespace qgauss::detail
