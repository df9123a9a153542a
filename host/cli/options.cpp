#include "host/cli/options.hpp"

#include <algorithm>
#include <random>

#include "host/cli/vectors.hpp"
#include "host/readers/table.hpp"
#include "host/sampling/kinds.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

std::vector<point> read_points(const std::string& path, double q, const arguments& args) {
  table_reader table(file::to_read(path), {}, table_options_from(args));
  const std::size_t first = table.columns().has_row_names() ? 1 : 0;
  const std::size_t v0 = table.columns().column_named("v0").value_or(first),
                    z0 = table.columns().column_named("z0").value_or(first + 1);
  if (v0 == z0 || (table.columns().width() != first + 2 &&
                   !(table.columns().column_named("v0") && table.columns().column_named("z0")))) {
    refuse("--points needs two columns, v0 and z0; ", in_quotes(path), " has ", table.columns().width());
  }
  std::vector<point> points;
  while (table.next_row()) {
    if (points.size() == widest_row) refuse("--points takes at most ", widest_row, " points");
    if (table.skips_row_for({v0, z0})) continue;
    points.push_back({table.number(v0), table.number(z0)});
    try {
      check_point(q, points.back());
    } catch (const std::invalid_argument& problem) {
      refuse(table.where(), ": ", problem.what());
    }
  }
  if (points.empty()) refuse(in_quotes(path), " holds no points");
  return points;
}

std::string flag_for(const argument_name& argument, const arguments& args) {
  std::string name = argument.name;
  if (name == "rows") return "-n";
  if (name == "geometry") return "lists and matrices";
  if ((name == "v0" || name == "z0") && args.has("--points")) return "each point's " + name;
  if (name == "points" && args.has("--v0")) return "--v0";
  if (name == "fit_profile") return "--profile";
  if (name == "density" && argument.value != nullptr)
    return std::string_view(argument.value) == "true" ? "--density" : "--no-density";
  std::replace(name.begin(), name.end(), '_', '-');
  return text("--", name, argument.value == nullptr ? "" : text(" ", argument.value));
}

}  // namespace

std::string in_flags(const argument_message& message, const arguments& args) {
  return message.text([&](const argument_name& argument) { return flag_for(argument, args); });
}

flag_list law_flags() {
  return in_group("The law", {{"--q,-q", "Q", "The shape, below 3: under 1 is bounded, 1 is normal, 2 is Cauchy"},
                              {"--nu", "NU", "Student's degrees of freedom, in place of --q; inf is the normal law"},
                              {"--kappa", "K", "The plasma kappa, above 1/2, in place of --q"},
                              {"--loc", "M", "The centre (default 0)"},
                              {"--scale", "S", "The width (default 1)"},
                              {"--beta", "B", "The width as in Tsallis's e_q(-beta x^2)"},
                              {"--std", "SIGMA", "The width as a standard deviation, for q below 5/3"},
                              {"--thermal-speed", "THETA", "The width with --kappa (default 1)"},
                              {"--temperature", "T", "The width of generalized annealing's visiting law"}});
}

bool names_q(const arguments& args) { return args.has("--q") || args.has("--nu") || args.has("--kappa"); }

parameters law_from(const arguments& args, const std::optional<parameters>& otherwise) {
  args.allow_one_of({"--q", "--nu", "--kappa"});
  args.allow_one_of({"--scale", "--beta", "--std", "--thermal-speed", "--temperature"});
  if (!names_q(args) && !otherwise) refuse("--q is required (or --nu, or --kappa)");
  if (!args.has("--kappa")) args.forbid({"--thermal-speed"}, "without --kappa");

  parameters law = otherwise.value_or(parameters{});
  law.q = args.real("--q", law.q, "a finite number below 3", [](double q) { return is_finite(q) && q < 3; });
  if (args.has("--nu"))
    law.q =
        student_t(args.real("--nu", 0, "above 0 (at least 1e-15), or inf", [](double nu) { return nu >= 1e-15; })).q;
  if (args.has("--kappa")) {
    const double index =
        args.real("--kappa", 0, "above 0.5, or inf", [](double value) { return 1 + 1 / value < 3 && value > 0; });
    law = kappa(index, args.positive("--thermal-speed", 1), law.loc);
  }
  law.loc = args.finite("--loc", law.loc);
  law.scale = args.positive("--scale", law.scale);
  const double beta = args.positive("--beta", 0), sigma = args.positive("--std", 0),
               temperature = args.positive("--temperature", 0);
  if (beta > 0) law = tsallis(law.q, beta, law.loc);
  if (sigma > 0) law = with_std(law.q, sigma, law.loc);
  if (temperature > 0) law = annealing(law.q, temperature, law.loc);
  if (temperature > 0 && !std::isnormal(law.scale))
    refuse("--temperature gives a scale beyond the range of a double at this q");
  check_parameters<double>(law.q, law.loc, law.scale);
  return law;
}

flag_list truncation_flags() {
  return in_group("The law", {{"--lower", "A", "Truncate below A"}, {"--upper", "B", "Truncate above B"}});
}

void truncation_from(const arguments& args, sequence& into) {
  into.lower = args.real("--lower", into.lower, "a number", [](double) { return true; });
  into.upper = args.real("--upper", into.upper, "a number", [](double) { return true; });
  check_limits(into.lower, into.upper);
}

bool names_radii(const arguments& args) { return args.has("--min-radius") || args.has("--max-radius"); }

void radii_from(const arguments& args, sequence& into) {
  const auto is_limit = [](double radius) { return radius >= 0; };
  // Adding 0 takes the sign off a zero.
  into.min_radius = args.real("--min-radius", into.min_radius, "a number that is not negative", is_limit) + 0.;
  into.max_radius = args.real("--max-radius", into.max_radius, "a number that is not negative", is_limit);
}

void warn_of_mixed_terms(const arguments& args) {
  if (args.has("--kappa") && args.has("--temperature")) {
    tell(
        "warning: --temperature is that of simulated annealing, not a plasma's, and the speeds do not go as its square "
        "root. For a plasma's temperature T and a mass m, give --std sqrt(k_B T / m), or the --thermal-speed");
  }
  for (const char* const width : {"--std", "--thermal-speed", "--beta"}) {
    if (names_radii(args) && args.has(width))
      tell(text("note: limits on the radius are in units of the scale, which is not the same as ", width,
                ". With --cov they are in standard deviations"));
  }
}

flag_list engine_flags() {
  return in_group("The engine", {{"--seed", "S", "From 0 to 2^64 - 1 (default: drawn, and printed)"},
                                 {"--engine", "exact|ziggurat|paper|gbmm",
                                  "The default is exact; ziggurat is the fastest for many rows of one q"},
                                 {"--degree", "D", "The Chebyshev map's d, from 2"},
                                 {"--order", "L", "The tent map's l, from 2"},
                                 {"--iterations", "C", "Tent maps a step, c, from 1"}});
}

bool draws_seed(const arguments& args) { return !args.has("--seed") && !args.has("--v0") && !args.has("--points"); }

void tell_drawn_seed(const arguments& args, const sample_request& of) {
  if (draws_seed(args)) tell(text("seed ", of.seed));
}

void engine_from(const arguments& args, sample_request& into) {
  into.engine = args.choice("--engine", method_names, method::exact);
  if (into.engine == method::gbmm)
    args.forbid({"--degree", "--order", "--iterations"}, "with --engine gbmm, which has no maps");
  const maps usual = into.engine == method::paper ? appendix_maps : maps{};
  into.maps = {args.count("--degree", usual.degree, 2), args.count("--order", usual.order, 2),
               args.count("--iterations", usual.iterations, 1)};
  into.seed = args.count("--seed", 0);
  if (draws_seed(args)) {
    // 53 bits, so that any JSON reader keeps it whole.
    std::random_device entropy;
    into.seed = joined(entropy(), entropy()) >> 11;
  }
}

flag_list request_flags(const flag_list& command_flags) {
  return law_flags() + truncation_flags() +
         in_group("Rows",
                  {{"-n", "N", "How many: 1000000, 1e6, 1M or 2^20"},
                   {"--dtype", "f32|f64", "The type of a value (default f64)"},
                   {"--dim", "N", "Rows are vectors of N coordinates; a list such as --loc 0,0,1.5 implies it"},
                   {"--cov", "FILE", "Rows are vectors with this covariance matrix, for q below 5/3"},
                   {"--scale-matrix", "FILE", "Rows are vectors with this scale matrix, for any q"},
                   {"--min-radius", "R", "Only vectors at least R scales from loc; with --cov, R standard deviations"},
                   {"--max-radius", "R", "Only vectors at most R scales from loc"},
                   {"--pairs", nullptr, "Rows are the paper's (xi, eta), as with --dim 2"},
                   {"--offset", "I", "The first row's place in the sequence (default 0)"}}) +
         engine_flags() +
         in_group("The engine",
                  {{"--v0", "V", "With --z0: one orbit from this point, in place of a seed; 0 < V < 1"},
                   {"--z0", "Z", "That point's radius: above 0, and inside the standard support"},
                   {"--points", "FILE", "Lines of v0 and z0: an orbit and a column for each"},
                   {"--fast", nullptr, "f32 on a GPU's special-function units, with a looser error bound"}}) +
         command_flags + table_flags();
}

sample_request request_from(const arguments& args) {
  args.allow_one_of({"--seed", "--points", "--v0"});
  args.allow_one_of({"--pairs", "--dim"});
  if (args.has("--v0") != args.has("--z0")) refuse("--v0 and --z0 must be given together");
  sample_request request;
  request.dim = static_cast<unsigned>(args.count("--dim", args.has("--pairs") ? 2 : 1, 1, widest_row));
  if (names_geometry(args)) {
    geometry_from(args, request);
  } else {
    request.law = law_from(args);
  }
  request.type = args.choice("--dtype", dtype_names, dtype::f64);
  truncation_from(args, request);
  radii_from(args, request);
  engine_from(args, request);
  request.fast = args.has("--fast");
  if (args.has("--v0")) request.points = point_list({{args.finite("--v0", 0), args.finite("--z0", 0)}});
  if (args.has("--points")) request.points = point_list(read_points(args.word("--points"), request.law.q, args));
  check_request(request);
  // The library takes `fast` as a permission, but a file that was made with it cannot be verified to the last bit.
  if (request.fast && (!has_fast_policy(request) || request.geometry != nullptr))
    refuse("--fast needs --dtype f32, and single values without limits from the exact engine's seed and default maps");
  return request;
}

void warn_of_short_cycles(const sample_request& of) {
  if (of.engine != method::exact) return;
  const auto states = of.points.exact_states(of.law.q);
  const auto odd = std::find_if(states->begin(), states->end(), is_near_short_cycle);
  if (odd == states->end()) return;
  const point start = of.points.all()[static_cast<std::size_t>(odd - states->begin())];
  tell(text("warning: v0 = ", start.v0, ", z0 = ", start.z0,
            " is on or next to a short cycle, so the first samples are not typical"));
}

row_range rows_from(const arguments& args, u64 repeats, std::optional<u64> otherwise) {
  if (!otherwise) args.need("-n");
  const row_range rows{args.count("--offset", 0), args.count("-n", otherwise.value_or(0))};
  u64 all = 0;
  if (__builtin_mul_overflow(rows.count, repeats, &all)) refuse("-n times --trials must be below 2^64");
  check_rows({rows.first, all});
  return rows;
}

flag_list table_flags() {
  return in_group("Reading a file", {decimal_flag,
                                     {"--header", nullptr, "The table's first line names its columns"},
                                     {"--no-header", nullptr, "The table's first line is data"},
                                     {"--skip-rows", "N", "Ignore the table's first N lines"},
                                     {"--skip-missing", nullptr, "Leave out empty cells, NA, NaN and the like"},
                                     {"--missing", "TEXT", "Leave out values written so, such as -99.99"},
                                     {"--keep-totals", nullptr, "Rows such as Total and Mean are data"}});
}

table_options table_options_from(const arguments& args, table_options otherwise) {
  args.allow_one_of({"--header", "--no-header"});
  otherwise.mark = args.choice("--decimal", decimal_names, otherwise.mark);
  if (args.has("--header") || args.has("--no-header")) otherwise.has_header = args.has("--header");
  otherwise.skipped_lines = args.count("--skip-rows", 0);
  otherwise.skips_missing = args.has("--skip-missing");
  otherwise.missing_code = args.word("--missing");
  otherwise.keeps_totals = otherwise.keeps_totals || args.has("--keep-totals");
  return otherwise;
}

std::string plot_from(const arguments& args) {
  std::string plot = args.word("--plot");
  if (!plot.empty() && extension_of(plot) != ".svg") refuse("--plot must name an .svg file; got ", in_quotes(plot));
  if (!plot.empty() && !exists(directory_of(plot))) fail_on("create", plot);
  return plot;
}

double alpha_from(const arguments& args) {
  return args.real("--alpha", 0.001, "between 0 and 1, both left out",
                   [](double alpha) { return alpha > 0 && alpha < 1; });
}

}  // namespace qgauss::detail
