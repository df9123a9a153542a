#include <algorithm>

#include "host/cli/input.hpp"
#include "host/cli/vectors.hpp"
#include "host/files/json_report.hpp"
#include "host/plot/comparison_plot.hpp"
#include "host/sampling/device_check.hpp"
#include "kernels/rows/mixing.hpp"

namespace qgauss::detail {
namespace {

// Any number of isotropic vectors can be tested, but the checks of whole rows look at this many values at most.
constexpr u64 most_joint_values = 10000000;

sample_table rows_in_memory(const sample_request& source, row_range rows, const std::vector<executor>& executors) {
  row_producer maker(source, executors.front());
  const void* const drawn = maker.produce(rows);
  return with_dtype(source.type, [&](auto value) {
    const auto* const values = static_cast<const decltype(value)*>(drawn);
    return sample_table{{values, values + rows.count * source.width()}, source.dim, source.type};
  });
}

// The same vectors, with any one loc and scale put into a geometry, as test_vectors takes them.
sample_request with_geometry(sample_request law) {
  if (law.geometry != nullptr) return law;
  const std::vector<double> locs(law.dim, law.law.loc), scales(law.dim, law.law.scale);
  law.law = {law.law.q};
  law.set_geometry(vector_geometry::with_scales(law.dim, locs.data(), scales.data()));
  return law;
}

const vector_check& worst_of(const std::vector<vector_check>& checks) {
  return *std::min_element(checks.begin(), checks.end(), [](const vector_check& a, const vector_check& b) {
    return a.result.p_value < b.result.p_value;
  });
}

sample_table rows_of_file(const arguments& args, const std::optional<metadata>& about, sample_request& law,
                          test_setup& setup) {
  if (about) law = about->source;
  if (names_geometry(args) || law.geometry == nullptr) {
    const parameters stored = law.geometry == nullptr ? law.law : parameters{law.law.q};
    geometry_from(args, law, about ? std::optional(stored) : std::nullopt);
  } else {
    args.forbid({"--loc", "--scale", "--beta", "--std", "--thermal-speed", "--temperature"},
                "as one number for a file whose coordinates have their own");
    law.law.q = law_from(args, law.law).q;
  }
  truncation_from(args, law);
  radii_from(args, law);
  check_request(law);
  read_options options = read_options_from(args, about);
  options.raw_width = law.dim;
  options.columns.clear();
  sample_table rows = read_table(args.operands.front(), options, most_sorted);
  if (rows.columns != law.dim)
    refuse(in_quotes(args.operands.front()), " has ", rows.columns, " columns of numbers, and the law ", law.dim,
           " coordinates");
  if (!rows.is_whole)
    tell(text("note: vectors are tested in memory, so only the first ", rows.values.size() / rows.columns,
              " rows were"));
  setup.is_ours = about.has_value();
  setup.executors = executors_from(args, testing(rows.values.size()));
  return rows;
}

// The rows to test. In an MPI job only the first rank gets any.
sample_table generated_rows(const arguments& args, sample_request& source, test_setup& setup) {
  args.forbid({"--format"}, "without a FILE");
  source = request_from(args);
  const row_range rows = rows_from(args);
  if (rows.count == 0 || rows.count > most_sorted / source.width())
    refuse("-n must be from 1 to ", most_sorted / source.width(), " to test these vectors, which is done in memory");
  const cluster* const ranks =
      join_ranks("test", args, {source, file_format::raw, rows, {}},
                 {{"--column", args.word("--column")}, {"--alpha", text(alpha_from(args))}}, {"--json"});
  if (ranks != nullptr && ranks->rank() != 0) return {};
  setup.executors = executors_from(args, drawing(source, rows.count, time_to_test_a_value), ranks);
  setup.is_ours = true;
  warn_of_short_cycles(source);
  check_devices(source, rows, setup.executors);
  tell_drawn_seed(args, source);
  return rows_in_memory(source, rows, setup.executors);
}

json_report report_of(const vector_check& check) {
  const auto outcome = [](const statistic_result& of) {
    return json_report().add("statistic", of.statistic).add("p_value", of.p_value);
  };
  const test_result& found = check.result;
  return json_report()
      .add("name", check.name)
      .add("ks", outcome(found.ks))
      .add("ad", outcome(found.ad))
      .add("ad_sup", outcome(found.ad_sup))
      .add("tails_p_value", found.tails_p_value)
      .add("p_value", found.p_value);
}

}  // namespace

double p_value_of(const std::vector<vector_check>& checks) {
  return std::min(1., worst_of(checks).result.p_value * static_cast<double>(checks.size()));
}

std::vector<json_report> as_json(const std::vector<vector_check>& checks) {
  std::vector<json_report> listed(checks.size());
  std::transform(checks.begin(), checks.end(), listed.begin(), report_of);
  return listed;
}

std::string as_table(const std::vector<vector_check>& checks, double alpha) {
  std::string out = text(padded("KS p", 28), padded("AD p", 12), padded("all four", 12), "\n");
  const vector_check& worst = worst_of(checks);
  for (const vector_check& one : checks) {
    // Of many checks, show only the worst, the last and those that fail.
    if (checks.size() > 21 && &one != &worst && &one != &checks.back() &&
        one.result.p_value >= alpha / static_cast<double>(checks.size()))
      continue;
    out += padded(one.name, -16);
    for (const double p : {one.result.ks.p_value, one.result.ad.p_value})
      out += padded(one.result.n == 0 ? "" : shown(p, 4), 12);
    out += padded(shown(one.result.p_value, 4), 12) + '\n';
  }
  return out;
}

std::vector<vector_check> test_other_coordinates(const arguments& args, const std::optional<metadata>& about,
                                                 const sample_request& source, const test_setup& setup) {
  sample_table rows;
  if (args.operands.empty()) {
    const row_range first{setup.rows.first, std::min(setup.rows.count * setup.trials, most_joint_values / source.dim)};
    rows = rows_in_memory(source, first, setup.executors);
  } else {
    read_options options = read_options_from(args, about);
    options.columns.clear();
    rows = read_table(args.operands.front(), options, most_joint_values);
    if (rows.columns != source.dim) return {};
  }
  return test_vectors(with_geometry(source), rows.type, rows.values, {1, std::min(source.dim, largest_matrix), true},
                      setup);
}

std::vector<vector_check> test_first_vectors(const sample_request& source, const test_setup& setup) {
  const sample_table rows = rows_in_memory(source, setup.rows, setup.executors);
  test_setup of_ours = setup;
  of_ours.is_ours = true;
  return test_vectors(with_geometry(source), rows.type, rows.values, {0, 1, true}, of_ours);
}

int test_with_geometry(const arguments& args, const std::optional<metadata>& about, test_setup setup) {
  args.forbid({"--trials", "--histogram"}, "for vectors with a list, a matrix or a cut radius");
  const double alpha = alpha_from(args);
  sample_request law;
  const sample_table rows =
      args.operands.empty() ? generated_rows(args, law, setup) : rows_of_file(args, about, law, setup);
  if (rows.columns == 0) return 0;
  if (rows.values.empty()) refuse("samples must not be empty");
  const auto column = static_cast<u32>(args.count("--column", 0, 1, law.dim));
  const vector_scope scope = column == 0 ? vector_scope{0, law.dim, true} : vector_scope{column - 1, column, false};
  const std::vector<vector_check> checks = test_vectors(with_geometry(law), rows.type, rows.values, scope, setup);
  const double p_value = p_value_of(checks);
  const u64 n = rows.values.size() / law.dim;
  const std::string source =
      args.operands.empty() ? text(name_of(law.engine, method_names), " engine") : args.operands.front();
  const std::string heading =
      text(source, ": ", n, " vectors of ", law.dim, " coordinates against q = ", shown(law.law.q, 13));
  if (setup.for_plot) {
    const vector_check& shown_check = worst_of(checks).result.n == 0 ? checks.back() : worst_of(checks);
    write_whole(plot_from(args), comparison_plot(heading + ", " + shown_check.name, shown_check.result));
  }

  if (args.has("--json")) {
    json_report out;
    out.add("source", source).add("q", law.law.q).add("n", n).add("dim", law.dim).add("checks", as_json(checks));
    if (args.operands.empty() && law.points.empty()) out.add("seed", law.seed);
    print(out.add("p_value", p_value).add("alpha", alpha).add("passed", p_value >= alpha).line());
  } else {
    print(heading + "\n" + as_table(checks, alpha) + verdict_line(p_value, alpha));
  }
  return p_value >= alpha ? 0 : exit_check_failed;
}

}  // namespace qgauss::detail
