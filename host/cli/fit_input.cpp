// From a FILE to the data of a fit.
#include <algorithm>

#include "host/cli/fit.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_values = 100000000;

// A code for "missing" shows as a heap of equal values, far from the rest and with few others about.
void note_far_repeats(const sample_table& table, u64 column) {
  constexpr u64 most_examined = 200000;
  const u64 n = table.values.size() / table.columns, stride = n / most_examined + 1;
  std::vector<double> sorted, distinct;
  for (u64 i = 0; i < n; i += stride) sorted.push_back(table.values[i * table.columns + column]);
  std::sort(sorted.begin(), sorted.end());
  std::unique_copy(sorted.begin(), sorted.end(), std::back_inserter(distinct));
  if (distinct.size() < 4 || !is_finite(distinct.back() - distinct.front())) return;
  const u64 quarter = distinct.size() / 4;
  const double centre = distinct[distinct.size() / 2],
               spread = distinct[distinct.size() - 1 - quarter] - distinct[quarter];
  const auto count_between = [&](double a, double b) {
    return std::upper_bound(sorted.begin(), sorted.end(), std::max(a, b)) -
           std::lower_bound(sorted.begin(), sorted.end(), std::min(a, b));
  };
  for (const double value : distinct) {
    const double offset = value - centre;
    const auto repeats = magnitude(offset) > 3 * spread ? count_between(value, value) : 0;
    if (repeats < 3 || 2 * repeats <= count_between(centre + 0.8 * offset, centre + 1.25 * offset)) continue;
    const std::string code = table.type == dtype::f32 ? shown(value, 7) : shown(value);
    tell(text("note: ", stride > 1 ? "about " : "", static_cast<u64>(repeats) * stride, " values",
              table.columns > 1 ? " of column " + table.names[column].in_words() : "", " equal ", code,
              ", far from the rest; if that stands for a missing value, give --missing=", code));
  }
}

// Dates, times and row numbers are numbers too, and a fit would take them for a coordinate.
void note_if_monotonic(const sample_table& table, u64 index) {
  const std::vector<double> column = table.column(index);
  const bool rises = std::is_sorted(column.begin(), column.end());
  if (column.size() < 5 || rises == std::is_sorted(column.rbegin(), column.rend())) return;
  tell(text("note: column ", table.names[index].in_words(), " only ever ", rises ? "rises" : "falls",
            ". If it holds dates, times or row numbers, list the other columns with --columns"));
}

}  // namespace

sample_table read_for_fit(const arguments& args, const std::optional<metadata>& about) {
  read_options options = read_options_from(args, about);
  if (args.has("--columns")) {
    options.columns =
        args.word("--columns") == "all" ? std::vector<std::string>{} : split_at(',', args.word("--columns"));
    for (std::string& name : options.columns) name = trimmed(name);
    if (std::count(options.columns.begin(), options.columns.end(), "") != 0)
      refuse("--columns must be all, or a list such as a,b,c");
    options.flags.assign(options.columns.size(), "--columns");
  } else if (args.has("--lower-edges") || args.has("--upper-edges")) {
    options.columns.clear();
  } else {
    options.flags = {"--column"};
    if (options.raw_width > 1 && !args.has("--column"))
      tell(text("note: read column 1 of ", options.raw_width, "; --columns all fits them together"));
  }
  for (const char* const flag : {"--lower-edges", "--upper-edges", "--weights", "--profile", "--sigma"}) {
    if (!args.has(flag)) continue;
    options.columns.push_back(args.word(flag));
    options.flags.emplace_back(flag);
  }
  if (args.has("--weights")) options.last = has_bins(args) ? last_column::bin_weight : last_column::weight;
  options.table.has_upper_edges = args.has("--upper-edges");
  // A reading that is missing from a profile biases nothing.
  options.table.skips_missing = options.table.skips_missing || args.has("--profile");
  sample_table table = read_table(args.operands.front(), options, most_values, true);
  for (u64 column = 0; column < table.columns && !args.has("--weights") && !args.has("--profile"); ++column) {
    note_far_repeats(table, column);
    if (args.has("--columns")) note_if_monotonic(table, column);
  }
  return table;
}

observations observations_from(const arguments& args, sample_table table, const fit_options& options) {
  if (has_bins(args)) return bins_from(args, table, options);
  if (args.has("--weights")) return observations::of_values(table.column(0), table.column(1), options);
  return observations::of_values(std::move(table.values), {}, options);
}

}  // namespace qgauss::detail
