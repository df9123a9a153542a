// `fit --columns`.
#include <algorithm>

#include "host/cli/fit.hpp"
#include "host/estimation/vector_estimate.hpp"
#include "host/files/json_report.hpp"
#include "host/plot/comparison_plot.hpp"

namespace qgauss::detail {
namespace {

constexpr u64 most_panels = 12, most_shown_columns = 12;

std::vector<std::vector<double>> rows_of(const std::vector<double>& matrix, u64 size) {
  std::vector<std::vector<double>> rows;
  for (u64 first = 0; first < matrix.size(); first += size)
    rows.emplace_back(matrix.data() + first, matrix.data() + first + size);
  return rows;
}

// The contents of a matrix's file: the npy format, or text with every digit.
std::string matrix_file(const std::string& path, const std::vector<double>& matrix, u64 size) {
  if (format_by_extension(path) == file_format::npy) {
    sample_request layout;
    layout.dim = static_cast<unsigned>(size);
    return file_header(layout, file_format::npy, size) +
           std::string(reinterpret_cast<const char*>(matrix.data()), matrix.size() * sizeof(double));
  }
  std::string out;
  for (u64 i = 0; i < matrix.size(); ++i)
    out += shown(matrix[i]) + ((i + 1) % size == 0 ? "\n" : extension_of(path) == ".csv" ? "," : " ");
  return out;
}

std::string as_json(const vector_fit_result& found, const sample_table& table) {
  json_report out;
  std::vector<std::string> columns(table.columns);
  std::transform(table.names.begin(), table.names.end(), columns.begin(), std::mem_fn(&column_name::as_typed));
  out.add("n", table.values.size() / table.columns).add("columns", columns).add("q", found.q).add("nu", found.nu());
  std::vector<double> deviations(table.columns);
  for (u64 j = 0; j < table.columns; ++j) deviations[j] = found.standard_deviation(j);
  out.add("kappa", found.kappa()).add("std", deviations);
  out.add("loc", found.loc).add("scale_matrix", rows_of(found.scale_matrix, table.columns));
  if (!found.covariance.empty()) out.add("covariance", rows_of(found.covariance, table.columns));
  return out.add("log_likelihood", found.log_likelihood).add("q_on_bound", found.is_q_on_bound).line();
}

std::string as_table(const vector_fit_result& found, const sample_table& table) {
  const u64 size = table.columns;
  const bool shows_matrix = size <= most_shown_columns;
  std::string out = text("q      ", shown(found.q, 6), found.is_q_on_bound ? "  on its bound\n" : "\n");
  if (found.q > 1) out += text("nu     ", shown(found.nu(), 6), "\nkappa  ", shown(found.kappa(), 6), "\n");
  out += text(padded("column", -20), padded("loc", 14), shows_matrix ? "    scale matrix\n" : "    its diagonal\n");
  for (u64 j = 0; j < size; ++j) {
    out += padded(table.names[j].in_words(), -20) + padded(shown(found.loc[j], 6), 14) + "  ";
    for (u64 other = 0; other < size; ++other)
      out += shows_matrix || other == j ? padded(shown(found.scale_matrix[j * size + other], 6), 14) : "";
    out += '\n';
  }
  return text(out, table.values.size() / size, " rows, log-likelihood ", fixed(found.log_likelihood, 3), "\n");
}

// A plot of each column against its own law.
std::string plot_of(const std::string& subject, const vector_fit_result& found, const sample_table& table) {
  const u64 size = table.columns, n = table.values.size() / size;
  std::vector<panel> panels;
  for (u64 j = 0; j < std::min(size, most_panels); ++j) {
    const parameters marginal{found.q, found.loc[j], std::sqrt(found.scale_matrix[j * (size + 1)])};
    panels.push_back(density_panel("Column " + table.names[j].in_words(),
                                   to_plot(observations::of_values(table.column(j), {}, {}), marginal)));
  }
  return to_svg(text(subject, ": ", n, " rows, fitted by q = ", shown(found.q, 4)), panels,
                std::min<u64>(panels.size(), 3));
}

}  // namespace

void fit_columns(const arguments& args, const sample_table& table, const fit_options& options) {
  const auto size = static_cast<u32>(table.columns);
  const vector_fit_result found = estimate_vectors(table.values.data(), table.values.size() / size, size, options, 1);
  tell_caveats(found.caveats, args);
  if (const std::string path = args.word("--save-matrix"); !path.empty())
    write_whole(path, matrix_file(path, found.scale_matrix, size));
  if (args.has("--plot")) write_whole(plot_from(args), plot_of(args.operands.front(), found, table));
  print(args.has("--json") ? as_json(found, table) : as_table(found, table));
}

}  // namespace qgauss::detail
