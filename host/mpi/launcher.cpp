#include "host/mpi/launcher.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cctype>
#include <csignal>
#include <cstdlib>
#include <fstream>

#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

long number_in(const char* name) {
  const char* const value = std::getenv(name);
  return value == nullptr ? 0 : std::strtol(value, nullptr, 10);
}

std::string value_of(const char* name) { return is_set(name) ? std::getenv(name) : ""; }

// A task's parent has a title such as "slurmstepd: [12.0]", and a batch script's "slurmstepd: [12.batch]".
bool is_slurm_task() {
  std::string title;
  std::getline(std::ifstream(text("/proc/", getppid(), "/cmdline")), title, ']');
  return title.rfind("slurmstepd: [", 0) == 0 && std::isdigit(static_cast<unsigned char>(title.back())) != 0;
}

// Only a shell with job control puts a command in a process group of its own, on a terminal.
bool was_typed() {
  const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
  if (terminal >= 0) close(terminal);
  return terminal >= 0 && getpgrp() != getsid(0);
}

// Slurm hands all of a step's variables on to the steps and jobs that it starts. The name of the MPI job tells whose
// they are.
bool has_own_mpi_job() {
  const std::string step = value_of("SLURM_JOB_ID") + "." + value_of("SLURM_STEP_ID"), job = value_of("PMIX_NAMESPACE");
  if (is_set("PMIX_RANK") && (job.rfind("slurm.pmix.", 0) != 0 || job == "slurm.pmix." + step)) return true;
  // HPE Cray's plugin puts the step's name here, and only the job's number in PMI_JOBID.
  if (value_of("PALS_APID") == step) return true;
  const bool is_inherited = is_set("SLURM_STEP_ID") && is_set("PMI_JOBID") && value_of("PMI_JOBID") != step;
  return (is_set("PMI_FD") || is_set("PMI_PORT") || is_set("PMI_RANK")) && !is_inherited;
}

// A launcher lets each rank start MPI once. PMI then closes the rank's socket; PMIx leaves no sign, so we leave one in
// the directory that it removes after the job.
bool has_started_mpi_before() {
  if (is_set("PMI_FD")) {
    pollfd socket{static_cast<int>(number_in("PMI_FD")), POLLRDHUP, 0};
    return poll(&socket, 1, 0) > 0;
  }
  const char *const directory = std::getenv("PMIX_SERVER_TMPDIR"), *const job = std::getenv("PMIX_NAMESPACE");
  if (directory == nullptr || job == nullptr) return false;
  const std::string sign = text(directory, "/qgauss.", std::hash<std::string>{}(job), ".", number_in("PMIX_RANK"));
  const int descriptor = open(sign.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600);
  if (descriptor < 0) return errno == EEXIST;
  close(descriptor);
  return false;
}

// Each of Slurm's tasks may be doing the whole job, or all but one may be idle, and nothing else would show it.
long run_alone() {
  const bool is_in_step = is_set("SLURM_STEP_NUM_TASKS");
  if (const long tasks = number_in(is_in_step ? "SLURM_STEP_NUM_TASKS" : "SLURM_NTASKS"); tasks > 1) {
    tell(text("note: Slurm's ", is_in_step ? "step" : "job", " has ", tasks,
              " tasks, but this process has no MPI and does all the work alone. To share it, start qgauss with srun "
              "--mpi=pmix, or use --shard K/N; QGAUSS_MPI=off silences this"));
  }
  return 1;
}

}  // namespace

long launched_ranks() {
  const char* const setting = std::getenv("QGAUSS_MPI");
  if (setting != nullptr && std::string_view(setting) == "off") return 1;
  // A shell from `srun --pty` has a whole step's variables, and no other rank runs what is typed there.
  const bool is_under_mpirun = is_set("OMPI_COMM_WORLD_SIZE") || is_set("MPI_LOCALNRANKS");
  if (!is_under_mpirun && is_set("SLURM_STEP_ID") && was_typed()) return run_alone();
  const long ranks = number_in(is_set("OMPI_COMM_WORLD_SIZE") ? "OMPI_COMM_WORLD_SIZE"
                               : is_set("PMI_SIZE")           ? "PMI_SIZE"
                                                              : "SLURM_STEP_NUM_TASKS");
  if (ranks < 2) return is_under_mpirun ? 1 : run_alone();
  if (!is_under_mpirun && !has_own_mpi_job()) {
    if (is_slurm_task())
      refuse("srun started ", ranks, " tasks without MPI; give it --mpi=pmix, use --shard K/N, or ", how_to_run_alone);
    return run_alone();
  }
  if (has_started_mpi_before())
    refuse("this rank has used MPI already, and can only once; give each command its own launcher, or ",
           how_to_run_alone);
  return ranks;
}

void with_last_words(const std::function<void()>& start) {
  const std::string words = text("qgauss: error: MPI did not start; ", how_to_run_alone, "\n");
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return start();
  const pid_t watcher = fork();
  if (watcher == 0) {
    close(ends[1]);
    static_cast<void>(std::signal(SIGTERM, SIG_IGN));
    char unused = 0;
    _exit(read(ends[0], &unused, 1) == 0 && write(STDERR_FILENO, words.data(), words.size()) > 0 ? 1 : 0);
  }
  const auto dismiss = [&] {
    if (watcher > 0 && kill(watcher, SIGKILL) == 0) waitpid(watcher, nullptr, 0);
    for (const int end : ends) close(end);
  };
  try {
    start();
  } catch (const std::exception& problem) {
    dismiss();
    refuse(problem.what(), "; ", how_to_run_alone);
  }
  dismiss();
}

}  // namespace qgauss::detail
