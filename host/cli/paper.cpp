#include <filesystem>

#include "host/cli/options.hpp"
#include "host/goodness/goodness.hpp"
#include "host/paper/figures.hpp"
#include "host/plot/comparison_plot.hpp"
#include "host/support/file.hpp"
#include "host/support/progress.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

std::string draw_samples(u64 seed, const executor& on) {
  test_setup setup;
  setup.rows.count = 200000;
  setup.executors = {on};
  setup.for_plot = true;
  std::vector<panel> panels;
  for (const auto& [q, name] : {std::pair{0., "q = 0: bounded"}, {1., "q = 1: normal"}, {2., "q = 2: heavy tails"}})
    panels.push_back(density_panel(name, test_generated({{{q}, seed}}, setup)));
  return to_svg("200,000 samples against the density", panels, panels.size());
}

int paper(const arguments& args) {
  args.need("-o");
  const u64 n = args.count("-n", 10000, 1, 100000), trials = args.count("--trials", 100, 2, 500);
  const executor on = executors_from(args, {static_cast<double>(n * trials) * time_for_a_papers_sample}).front();
  const experiment setup{args.count("--seed", 0), n, trials, on};
  const std::filesystem::path directory = args.word("-o");
  std::error_code problem;
  std::filesystem::create_directories(directory, problem);
  if (problem) refuse("-o: cannot make the directory ", in_quotes(directory.string()), ": ", problem.message());

  const stopwatch clock;
  const std::vector<paper_table> tables = compute_tables(setup, !args.has("--quiet"));
  auto files = draw_figures(tables, setup);
  files.emplace_back("samples.svg", draw_samples(args.count("--seed", 0), on));
  for (const paper_table& table : tables) {
    files.emplace_back(table.name + ".csv", to_csv(table));
    files.emplace_back(table.name + ".md", to_markdown(table, setup));
  }
  for (const auto& [name, contents] : files) write_whole(directory / name, contents);
  if (!args.has("--quiet"))
    tell(text("wrote ", files.size(), " files to ", in_quotes(directory.string()), " in ", fixed(clock.seconds(), 1),
              " s"));
  return 0;
}

}  // namespace

command paper_command() {
  return {"paper",
          "Repeat the experiments of Umeno and Sato's paper",
          flag_list{{"-o,--output", "DIR", "Where to put them"},
                    {"--seed", "S", "Default 0"},
                    {"-n", "N", "Samples a trial (default 10000)"},
                    {"--trials", "T", "Trials for each q (default 100)"}} +
              executor_flags() + flag_list{quiet_flag},
          paper,
          {},
          false,
          {"qgauss paper -o quick -n 500 --trials 10"},
          "[Reproducing the paper](docs/paper.md) describes what it writes."};
}

}  // namespace qgauss::detail
