// Groups of flags that several commands share, and what they mean.
#pragma once

#include "host/cli/command.hpp"
#include "host/cli/workload.hpp"
#include "host/files/metadata.hpp"
#include "host/mpi/cluster.hpp"
#include "host/readers/table.hpp"
#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

// A message of the library's, with the command's name for each argument, such as --q-min for q_min.
std::string in_flags(const argument_message& message, const arguments& args);

flag_list law_flags();
bool names_q(const arguments& args);
// Flags that are not given are taken from `otherwise`; without that, q is required.
parameters law_from(const arguments& args, const std::optional<parameters>& otherwise = std::nullopt);

flag_list truncation_flags();
// Sets lower and upper.
void truncation_from(const arguments& args, sequence& into);

bool names_radii(const arguments& args);
// Sets min_radius and max_radius.
void radii_from(const arguments& args, sequence& into);

// Warns of flags that are valid together, but that may not mean what their user thinks.
void warn_of_mixed_terms(const arguments& args);

flag_list engine_flags();
// Sets the engine, the maps and the seed, which is drawn if none is given.
void engine_from(const arguments& args, sample_request& into);

// The flags of a request: the law, the engine, and all else that decides a run's values. `command_flags` go after the
// common ones, and before the rare.
flag_list request_flags(const flag_list& command_flags);
sample_request request_from(const arguments& args);
// This works out the exact state at each of the request's points, and so may refuse one.
void warn_of_short_cycles(const sample_request& of);
// The rows, from -n, which is required unless there is a default, and --offset. There are `repeats` times n rows in
// all.
row_range rows_from(const arguments& args, u64 repeats = 1, std::optional<u64> otherwise = std::nullopt);

bool draws_seed(const arguments& args);
void tell_drawn_seed(const arguments& args, const sample_request& of);

// Joins the ranks, if there are any. They must agree on the command, the rows and these flags.
cluster* join_ranks(const char* command_name, const arguments& args, const metadata& about, const named_values& more,
                    const std::vector<std::string>& flags);

flag_list executor_flags();
// One executor for the CPU, or one for each GPU. `auto` takes the CPU for a job that is short, or has too little work
// for a GPU's threads.
std::vector<executor> executors_from(const arguments& args, const workload& job, const cluster* ranks = nullptr);
// Those of the devices that can run now. It warns of each that cannot, and with `just_one` stops at the first that can.
std::vector<int> working_devices(const std::vector<int>& devices, bool just_one);

inline const flag decimal_flag{"--decimal", "point|comma", "A file's decimal mark, if that is ambiguous"};
// The flags that say how to read a table. Options that they do not give are taken from `otherwise`.
flag_list table_flags();
table_options table_options_from(const arguments& args, table_options otherwise = {});

inline const flag plot_flag{"--plot", "FILE.svg", "Draw the data against the law"};
// The file that --plot names; empty if there is to be no plot.
std::string plot_from(const arguments& args);

inline const flag threads_flag{"--threads", "T", "CPU threads (default: all that the process may use)"};
inline const flag json_flag{"--json", nullptr, "Print the result as JSON"};
inline const flag quiet_flag{"--quiet", nullptr, "No progress bar and no summary"};
inline const flag alpha_flag{"--alpha", "A", "The chance of a false alarm (default 0.001)"};
double alpha_from(const arguments& args);

}  // namespace qgauss::detail
