#include "host/paper/tables.hpp"

#include <algorithm>

#include "host/goodness/goodness.hpp"
#include "host/support/progress.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// As in the paper, a trial is one unbroken orbit. Returns whether it lived.
template <class Kind> bool follow_stream(const Kind& kind, u64 stream, u64 n, double* out) {
  with_best_fma([&] {
    auto at = kind.start(stream, 0);
    for (u64 i = 0; i < n; ++i) kind.write(at, {}, i, out + i);
  });
  return !std::isnan(out[n - 1]);
}

table_column compute_column(const experiment& setup, const char* name, method engine, const maps& by, progress& bar) {
  table_column column{name, {}};
  std::vector<double> values(setup.n * setup.trials);
  std::vector<int> lived(setup.trials);
  for (std::size_t row = 0; row < published_table_one.size(); ++row) {
    const parameters law{q_of_row(row)};
    const any_streams streams = make_streams(setup.seed, engine, by);
    // Each q has its own streams: with shared ones, every row would show the same luck.
    parallel_for(setup.trials, setup.on.threads(), [&](u64 trial) {
      const auto follow = [&](const auto& kind) {
        return follow_stream(kind, row * setup.trials + trial, setup.n, &values[trial * setup.n]) ? 1 : 0;
      };
      lived[trial] = engine == method::paper
                         ? follow(paper_rows<double, default_streams>({setup.seed}, 1, law, by))
                         : follow(exact_rows<double, any_dim, one_law, any_streams>(streams, 1, law));
    });
    u64 kept = 0;
    for (u64 trial = 0; trial < setup.trials; ++trial) {
      if (lived[trial] == 0) continue;
      if (kept != trial) std::copy_n(&values[trial * setup.n], setup.n, &values[kept * setup.n]);
      ++kept;
    }
    if (kept == 0) throw dead_orbit(text("every orbit of the paper engine died at q = ", law.q, "; try a smaller -n"));
    test_setup test;
    test.rows.count = setup.n;
    test.trials = kept;
    test.executors = {setup.on};
    column.cells.push_back({test_trials(law, values.data(), test), setup.trials - kept});
    bar.advance(values.size());
  }
  return column;
}

std::string markdown_for(const paper_table& table, const char* test, double published_row::* published,
                         statistic_result test_result::* ours) {
  std::string out = text("\n## ", test, "\n\n| q | published |"), rule = "|---|---|";
  for (const table_column& column : table.columns) {
    out += text(" ", column.name, ": best | uniformity |");
    rule += "---|---|";
  }
  out += "\n" + rule + "\n";
  for (std::size_t row = 0; row < table.published->size(); ++row) {
    out += text("| ", fixed(q_of_row(row), 1), " | ", fixed((*table.published)[row].*published, 6), " |");
    for (const table_column& column : table.columns) {
      const statistic_result& found = column.cells[row].result.*ours;
      out += text(" ", fixed(found.best_p_value, 4), " | ", shown(found.uniformity, 2), " |");
    }
    out += '\n';
  }
  return out;
}

}  // namespace

std::string paper_table::title() const { return text("d = ", by.degree, ", l = ", by.order, ", c = ", by.iterations); }

std::vector<paper_table> compute_tables(const experiment& setup, bool shows_progress) {
  progress bar(6 * published_table_one.size() * setup.n * setup.trials, 0, shows_progress);
  const table_column usual = compute_column(setup, "exact_default", method::exact, {}, bar);
  const table_column baseline = compute_column(setup, "gbmm", method::gbmm, {}, bar);
  std::vector<paper_table> tables{{"table1", appendix_maps, &published_table_one, {}},
                                  {"table2", {6, 2, 6}, &published_table_two, {}}};
  for (paper_table& table : tables) {
    table.columns = {compute_column(setup, "paper", method::paper, table.by, bar),
                     compute_column(setup, "exact", method::exact, table.by, bar), usual, baseline};
  }
  return tables;
}

std::string to_csv(const paper_table& table) {
  std::string out = "q,published_ks,published_ad_sup";
  for (const table_column& column : table.columns) {
    for (const char* const test : {"ks", "ad_sup", "ad"})
      out += text(",", column.name, "_", test, "_best,", column.name, "_", test, "_uniformity");
  }
  out += ",paper_dead_orbits\n";
  for (std::size_t row = 0; row < table.published->size(); ++row) {
    out += text(fixed(q_of_row(row), 1), ",", fixed((*table.published)[row].ks, 6), ",",
                fixed((*table.published)[row].ad_sup, 6));
    for (const table_column& column : table.columns) {
      const test_result& found = column.cells[row].result;
      for (const statistic_result* const of : {&found.ks, &found.ad_sup, &found.ad})
        out += text(",", shown(of->best_p_value, 6), ",", shown(of->uniformity, 6));
    }
    out += text(",", table.columns.front().cells[row].dead_orbits, "\n");
  }
  return out;
}

std::string to_markdown(const paper_table& table, const experiment& setup) {
  u64 dead = 0;
  for (const table_cell& cell : table.columns.front().cells) dead += cell.dead_orbits;
  return text(
      "# ", table.title(), "\n\nThe best p-value of ", setup.trials, " trials of ", setup.n, " samples (seed ",
      setup.seed,
      "), and the p-value of a Kolmogorov-Smirnov test that the trials' p-values are uniform. The best is near 1 for "
      "almost any "
      "generator; the uniformity is what tells. `paper` and `exact` use these maps, `exact_default` the default ones. ",
      dead, " orbits of the paper engine died, and are left out. Published values are Umeno and Sato's.\n",
      markdown_for(table, "Kolmogorov-Smirnov", &published_row::ks, &test_result::ks),
      markdown_for(table, "Weighted supremum (the paper's AD)", &published_row::ad_sup, &test_result::ad_sup));
}

}  // namespace qgauss::detail
