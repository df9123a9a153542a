#include "host/cli/run_command.hpp"

#include <csignal>
#include <thread>

#include "host/cli/options.hpp"
#include "host/cli/parser.hpp"
#include "host/files/write_run.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

int run(const std::vector<std::string>& words) {
  std::vector<command> commands;
  const auto add_group = [&](const char* group, const std::vector<command>& members) {
    for (const command& member : members) commands.emplace_back(member).group = group;
  };
  add_group("Everyday commands", {generate_command(), fit_command(), test_command(), verify_command()});
  add_group("The law's functions", law_commands());
  add_group("This machine", {info_command(), selftest_command(), bench_command()});
  add_group("Studying the method", {lyapunov_command(), autocorr_command(), bits_command(), paper_command()});
  add_group("Help", describing_commands(commands));
  const invocation asked = parse_command_line(commands, words);
  warn_of_mixed_terms(asked.args);
  int status = 0;
  try {
    if (asked.chosen != nullptr) status = asked.chosen->run(asked.args);
  } catch (const argument_error& problem) {
    refuse(in_flags(problem.message(), asked.args));
  }
  if (joined_cluster() != nullptr) joined_cluster()->leave();
  return status;
}

int report(const std::string& failure) {
  cluster* const ranks = joined_cluster();
  tell(text("error: ", ranks == nullptr ? "" : text("rank ", ranks->rank(), ": "), failure));
  if (ranks == nullptr) return exit_error;
  // The other ranks would wait for this one for ever. MPICH's launcher drops what it has not yet passed on.
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  ranks->abort(exit_error);
  return exit_error;
}

}  // namespace

int run_command(int count, char** words) {
  // Both then show as errors of write().
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    unbind_this_thread();
    return run({words + 1, words + count});
  } catch (const closed_pipe&) {
    return 0;
  } catch (const interrupted& stop) {
    tell(stop.what());
    // Dying of the signal tells a calling script to stop too.
    static_cast<void>(std::signal(stop.signal_number, SIG_DFL));
    static_cast<void>(std::raise(stop.signal_number));
    return exit_error;
  } catch (const std::bad_alloc&) {
    return report("out of memory");
  } catch (const std::exception& failure) {
    return report(failure.what());
  }
}

}  // namespace qgauss::detail
