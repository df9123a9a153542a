#include "host/cli/options.hpp"
#include "host/readers/table.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

// Nothing is printed until all the input has been read, so a bad line leaves no partial output.
int print_values(const arguments& args, law_function function, bool takes_chance) {
  const parameters of = law_from(args);
  std::vector<double> values;
  const auto add = [&](double x, const auto& where) {
    if (takes_chance && !(x >= 0 && x <= 1)) refuse(where(), "P must be from 0 to 1; got ", x);
    values.push_back(x);
  };
  if (args.operands.empty() || args.operands == std::vector<std::string>{"-"}) {
    table_options options = table_options_from(args);
    options.is_bare_list = options.keeps_totals = true;
    table_reader table(file::to_read("-"), {}, options);
    if (table.columns().width() > 1)
      refuse("standard input must have one value a line, and it has ", table.columns().width());
    while (table.next_row()) add(table.number(0), [&] { return table.where() + ": "; });
  } else {
    for (const std::string& word : args.operands) {
      const std::optional<double> x = parse_real(word);
      if (!x) refuse(takes_chance ? "P" : "X", " must be a number; got ", in_quotes(word));
      add(*x, [] { return ""; });
    }
  }
  evaluate(function, of, values.data(), values.size(), values.data());
  std::string out;
  for (const double value : values) out += shown(value) + "\n";
  print(out);
  return 0;
}

command law_command(const char* name, const char* help, law_function function, bool takes_chance = false) {
  return {name,
          help,
          law_flags() + flag_list{decimal_flag},
          [function, takes_chance](const arguments& args) { return print_values(args, function, takes_chance); },
          {takes_chance ? "P" : "X", nullptr, "Values (default: one a line from standard input)"},
          true,
          {text("qgauss ", name, " --nu 4 ", takes_chance ? "0.025 0.975" : "1.5 30")}};
}

}  // namespace

std::vector<command> law_commands() {
  return {law_command("pdf", "The density at X", law_function::pdf),
          law_command("cdf", "The probability of a value up to X", law_function::cdf),
          law_command("sf", "The probability of a value above X", law_function::sf),
          law_command("quantile", "The value below which lies the probability P", law_function::quantile, true),
          law_command("isf", "The value above which lies the probability P", law_function::isf, true),
          law_command("logpdf", "The logarithm of pdf", law_function::logpdf),
          law_command("logcdf", "The logarithm of cdf", law_function::logcdf),
          law_command("logsf", "The logarithm of sf", law_function::logsf)};
}

}  // namespace qgauss::detail
