#include "host/chaos/autocorrelation.hpp"
#include "host/cli/options.hpp"
#include "host/files/json_report.hpp"
#include "host/support/file.hpp"

namespace qgauss::detail {
namespace {

std::string as_table(const autocorrelation& result, u64 lags) {
  std::string names = "lag", directions = "   ";
  std::vector<std::string> rows(lags);
  for (const correlation& one : result.found) {
    if (one.lag == 1) {
      names += padded(one.series == "abs_rank" ? "rank |x|" : one.series == "rank" ? "rank x" : "x", 11) + " ";
      directions += padded(one.is_across_streams ? "across" : "along", 11) + " ";
    }
    rows[one.lag - 1] += padded(fixed(one.value, 5), 11) + (std::abs(one.z) > 4 ? "*" : " ");
  }
  std::string out = names + "\n" + directions + "\n";
  for (u64 i = 0; i < lags; ++i) out += padded(text(i + 1), 3) + rows[i] + "\n";
  return out + "along: draws of one stream; across: neighbouring streams; *: over 4 standard errors\n";
}

int autocorr(arguments args) {
  if (!names_q(args)) args.flags["--q"] = "1.5";
  const sample_request source = request_from(args);
  if (source.width() > 1 || source.geometry != nullptr)
    refuse("autocorr takes one value a row: leave out --pairs, --dim, lists, matrices and --points");
  const row_range rows = rows_from(args, 1, u64{1} << 20);
  if (rows.count < tile_rows || rows.count > 20000000) refuse("-n must be from ", tile_rows, " to 2e7 for autocorr");
  const u64 lags = args.count("--lags", 8, 1, tile_lanes - 1);
  const double alpha = alpha_from(args);
  const executor on = executors_from(args, drawing(source, rows.count, time_to_correlate_a_row)).front();
  warn_of_short_cycles(source);
  tell_drawn_seed(args, source);
  const autocorrelation result = measure_autocorrelation(source, rows, lags, on);
  const bool passed = result.p_value >= alpha;
  if (args.has("--json")) {
    std::vector<json_report> listed;
    listed.reserve(result.found.size());
    for (const correlation& one : result.found) {
      listed.push_back(json_report()
                           .add("series", one.series)
                           .add("direction", one.is_across_streams ? "across" : "along")
                           .add("lag", one.lag)
                           .add("correlation", one.value)
                           .add("z", one.z));
    }
    print(json_report()
              .add("n", rows.count)
              .add("q", source.law.q)
              .add("seed", source.seed)
              .add("correlations", listed)
              .add("p_value", result.p_value)
              .add("passed", passed)
              .line());
  } else {
    print(text(as_table(result, lags), passed ? "PASS: no dependence found" : "FAIL: the samples are dependent",
               " (p = ", shown(result.p_value, 3), ")\n"));
  }
  return passed ? 0 : exit_check_failed;
}

}  // namespace

command autocorr_command() {
  return {
      "autocorr",
      "Look for dependence between neighbouring samples; exit 1 if found",
      request_flags(in_group("The test", {{"--lags", "L", "From 1 to 31 (default 8)"}, alpha_flag, json_flag}) +
                    executor_flags()),
      autocorr,
      {},
      false,
      {"qgauss autocorr --seed 1"},
      R"(By default it draws 2^20 rows at q = 1.5. It correlates x, the rank of x, and the rank of the size of x, both along each
stream and across neighbouring streams. x itself is shown only if it has a variance, and counts towards the verdict only
below q = 1.4, where it has a fourth moment.)"};
}

}  // namespace qgauss::detail
