// A whole run of `generate`: to a stream, to a file, or to one file from every rank.
#pragma once

#include "host/files/sample_file.hpp"
#include "host/mpi/cluster.hpp"
#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

// SIGINT, SIGTERM or SIGHUP stopped the run, which can be resumed.
struct interrupted : std::runtime_error {
  interrupted(int signal, const std::string& message) : std::runtime_error(message), signal_number(signal) {}
  int signal_number;
};

struct run_setup {
  metadata about;
  std::string path = "-";
  overwrite_policy policy;
  std::vector<executor> executors;
  bool is_quiet = false;
};

void write_run(const run_setup& setup, cluster* ranks);

}  // namespace qgauss::detail
