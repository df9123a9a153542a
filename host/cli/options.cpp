#include "host/cli/options.hpp"

#include <algorithm>
#include <random>

#include "host/cli/vectors.hpp"
#include "host/io/table.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

// The library's messages start with the name of a field, which is also that of its flag.
template <class Work> auto naming_flags(const Work& work) {
  try {
    return work();
  } catch (const std::invalid_argument& problem) {
    std::string message = problem.what();
    if (message.rfind("lower and upper", 0) == 0) message.insert(10, "--");
    refuse("--", message);
  }
}

std::vector<point> read_points(const std::string& path, double q, const arguments& given) {
  table_reader table(file::to_read(path), {}, table_options_from(given));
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

}  // namespace

flag_list law_flags() {
  return in_group("The law", {{"--q,-q", "Q", "The index, below 3: under 1 is bounded, 1 is normal, 2 is Cauchy"},
                              {"--nu", "NU", "Student's degrees of freedom, in place of --q; inf is the normal law"},
                              {"--kappa", "K", "The plasma kappa, above 1/2, in place of --q"},
                              {"--loc", "M", "The centre (default 0)"},
                              {"--scale", "S", "The width (default 1)"},
                              {"--beta", "B", "The width as in Tsallis's e_q(-beta x^2)"},
                              {"--std", "SIGMA", "The width as a standard deviation, for q below 5/3"},
                              {"--thermal-speed", "THETA", "The width with --kappa (default 1)"},
                              {"--temperature", "T", "The width of generalized annealing's visiting law"}});
}

bool names_q(const arguments& given) { return given.has("--q") || given.has("--nu") || given.has("--kappa"); }

parameters law_from(const arguments& given, const std::optional<parameters>& otherwise) {
  given.allow_one_of({"--q", "--nu", "--kappa"});
  given.allow_one_of({"--scale", "--beta", "--std", "--thermal-speed", "--temperature"});
  if (!names_q(given) && !otherwise) refuse("--q is required (or --nu, or --kappa)");
  if (!given.has("--kappa")) given.forbid({"--thermal-speed"}, "without --kappa");

  parameters law = otherwise.value_or(parameters{});
  law.q = given.real("--q", law.q, "a finite number below 3", [](double q) { return is_finite(q) && q < 3; });
  if (given.has("--nu"))
    law.q =
        student_t(given.real("--nu", 0, "above 0 (at least 1e-15), or inf", [](double nu) { return nu >= 1e-15; })).q;
  if (given.has("--kappa")) {
    const double index =
        given.real("--kappa", 0, "above 0.5, or inf", [](double value) { return 1 + 1 / value < 3 && value > 0; });
    law = kappa(index, given.positive("--thermal-speed", 1), law.loc);
  }
  law.loc = given.finite("--loc", law.loc);
  law.scale = given.positive("--scale", law.scale);
  const double beta = given.positive("--beta", 0), sigma = given.positive("--std", 0),
               temperature = given.positive("--temperature", 0);
  return naming_flags([&] {
    if (beta > 0) law = tsallis(law.q, beta, law.loc);
    if (sigma > 0) law = with_std(law.q, sigma, law.loc);
    if (temperature > 0) law = annealing(law.q, temperature, law.loc);
    if (temperature > 0 && !std::isnormal(law.scale))
      refuse("temperature gives a scale beyond the range of a double at this q");
    check_parameters<double>(law.q, law.loc, law.scale);
    return law;
  });
}

flag_list truncation_flags() {
  return in_group("The law", {{"--lower", "A", "Truncate below A"}, {"--upper", "B", "Truncate above B"}});
}

void truncation_from(const arguments& given, sequence& into) {
  into.lower = given.real("--lower", into.lower, "a number", [](double) { return true; });
  into.upper = given.real("--upper", into.upper, "a number", [](double) { return true; });
  if (!(into.lower < into.upper)) refuse("--lower must be below --upper");
}

flag_list engine_flags() {
  return in_group("The engine", {{"--seed", "S", "From 0 to 2^64 - 1 (default: drawn, and printed)"},
                                 {"--engine", "exact|ziggurat|paper|gbmm",
                                  "The default is exact; ziggurat is the fastest for many rows of one q"},
                                 {"--degree", "D", "The Chebyshev map's d, from 2"},
                                 {"--order", "L", "The tent map's l, from 2"},
                                 {"--iterations", "C", "Tent maps a step, c, from 1"}});
}

bool draws_seed(const arguments& given) { return !given.has("--seed") && !given.has("--v0") && !given.has("--points"); }

void tell_drawn_seed(const arguments& given, const recipe& of) {
  if (draws_seed(given)) tell(text("seed ", of.seed));
}

void engine_from(const arguments& given, recipe& into) {
  into.engine = given.choice("--engine", method_names, method::exact);
  if (into.engine == method::gbmm) {
    given.forbid({"--degree", "--order", "--iterations", "--v0", "--z0", "--points"},
                 "with --engine gbmm, which has no maps");
  }
  if (into.engine == method::ziggurat) {
    given.forbid({"--degree", "--order", "--iterations", "--v0", "--z0", "--points"},
                 "with --engine ziggurat, which reads a seed's default orbits");
  }
  const maps usual = into.engine == method::paper ? appendix_maps : maps{};
  into.maps = {given.count("--degree", usual.degree, 2), given.count("--order", usual.order, 2),
               given.count("--iterations", usual.iterations, 1,
                           into.engine == method::paper ? most_paper_iterations : UINT64_MAX)};
  into.seed = given.count("--seed", 0);
  if (draws_seed(given)) {
    // 53 bits, so that any JSON reader keeps it whole.
    std::random_device entropy;
    into.seed = joined(entropy(), entropy()) >> 11;
  }
}

flag_list recipe_flags(const flag_list& own) {
  return law_flags() + truncation_flags() +
         in_group("Rows",
                  {{"-n", "N", "How many: 1000000, 1e6, 1M or 2^20"},
                   {"--dtype", "f32|f64", "The type of a value (default f64)"},
                   {"--dim", "N",
                    "Rows are vectors of N coordinates. So they are if --loc or a width is a list, such as 0,0,1.5"},
                   {"--cov", "FILE", "Rows are vectors with this covariance matrix, for q below 5/3"},
                   {"--scale-matrix", "FILE", "Or with this scale matrix, for any q"},
                   {"--pairs", nullptr, "Rows are the paper's (xi, eta), as with --dim 2"},
                   {"--offset", "I", "The first row's place in the sequence (default 0)"}}) +
         engine_flags() +
         in_group("The engine",
                  {{"--v0", "V", "With --z0: one orbit from this point, in place of a seed; 0 < V < 1"},
                   {"--z0", "Z", "Above 0, and inside the standard support"},
                   {"--points", "FILE", "Lines of v0 and z0: an orbit and a column for each"},
                   {"--fast", nullptr, "f32 on a GPU's special-function units, with a looser error bound"}}) +
         own + table_flags();
}

recipe recipe_from(const arguments& given) {
  given.allow_one_of({"--seed", "--points", "--v0"});
  given.allow_one_of({"--pairs", "--dim"});
  if (given.has("--v0") != given.has("--z0")) refuse("--v0 and --z0 must be given together");
  recipe made;
  made.dim = static_cast<unsigned>(given.count("--dim", given.has("--pairs") ? 2 : 1, 1, widest_row));
  names_geometry(given) ? geometry_from(given, made) : static_cast<void>(made.law = law_from(given));
  made.type = given.choice("--dtype", dtype_names, dtype::f64);
  if (made.dim > 1) given.forbid({"--lower", "--upper"}, "with --pairs or --dim");
  truncation_from(given, made);
  engine_from(given, made);
  made.fast = given.has("--fast");
  if (made.fast) {
    given.forbid({"--pairs", "--dim", "--lower", "--upper", "--degree", "--order", "--iterations", "--v0", "--points"},
                 "with --fast");
    if (made.type != dtype::f32 || made.engine != method::exact)
      refuse("--fast needs --dtype f32 and the exact engine");
  }
  if (given.has("--v0")) made.points = {{given.finite("--v0", 0), given.finite("--z0", 0)}};
  if (given.has("--points")) made.points = read_points(given.word("--points"), made.law.q, given);
  naming_flags([&] { check_recipe(made); });
  return made;
}

std::vector<state> starts_from(const arguments& given, const recipe& of) {
  std::vector<state> starts = given.has("--v0") ? naming_flags([&] { return exact_starts(of); }) : exact_starts(of);
  const auto odd = std::find_if(starts.begin(), starts.end(), is_near_short_cycle);
  if (odd != starts.end()) {
    const point start = of.points[static_cast<std::size_t>(odd - starts.begin())];
    tell(text("warning: v0 = ", start.v0, ", z0 = ", start.z0,
              " is on or next to a short cycle, so the first samples are not typical"));
  }
  return starts;
}

row_range rows_from(const arguments& given, u64 repeats, std::optional<u64> otherwise) {
  if (!otherwise) given.need("-n");
  const row_range rows{given.count("--offset", 0), given.count("-n", otherwise.value_or(0))};
  const __uint128_t all = static_cast<__uint128_t>(rows.count) * repeats;
  if (all > UINT64_MAX || (all != 0 && all - 1 > ~rows.first))
    refuse("--offset plus -n", repeats > 1 ? " times --trials" : "", " must be at most 2^64");
  return rows;
}

flag_list table_flags() {
  return in_group("Reading a file", {decimal_flag,
                                     {"--header", nullptr, "The table's first line names its columns"},
                                     {"--no-header", nullptr, "Its first line is data"},
                                     {"--skip-rows", "N", "Ignore its first N lines"},
                                     {"--skip-missing", nullptr, "Leave out empty cells, NA, NaN and the like"},
                                     {"--missing", "TEXT", "Leave out values written so, such as -99.99"},
                                     {"--keep-totals", nullptr, "Rows such as Total and Mean are data"}});
}

table_options table_options_from(const arguments& given, table_options otherwise) {
  given.allow_one_of({"--header", "--no-header"});
  otherwise.mark = given.choice("--decimal", decimal_names, otherwise.mark);
  if (given.has("--header") || given.has("--no-header")) otherwise.has_header = given.has("--header");
  otherwise.skipped_lines = given.count("--skip-rows", 0);
  otherwise.skips_missing = given.has("--skip-missing");
  otherwise.missing_code = given.word("--missing");
  otherwise.keeps_totals = otherwise.keeps_totals || given.has("--keep-totals");
  return otherwise;
}

std::string plot_from(const arguments& given) {
  std::string plot = given.word("--plot");
  if (!plot.empty() && extension_of(plot) != ".svg") refuse("--plot must name an .svg file; got ", in_quotes(plot));
  if (!plot.empty() && !exists(directory_of(plot))) fail_on("create", plot);
  return plot;
}

double alpha_from(const arguments& given) {
  return given.real("--alpha", 0.001, "between 0 and 1, both left out",
                    [](double alpha) { return alpha > 0 && alpha < 1; });
}

}  // namespace qgauss::detail
