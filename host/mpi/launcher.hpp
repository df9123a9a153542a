// What started this process, told without MPI, which ends a process that asks at the wrong time.
#pragma once

#include <functional>

namespace qgauss::detail {

inline constexpr const char* how_to_run_alone = "set QGAUSS_MPI=off to run each process alone";

// How many ranks a launcher started this one among: 1 if none did. Throws if they cannot use MPI.
long launched_ranks();

// If the process dies inside `start`, a last line on stderr tells how to do without MPI.
void with_last_words(const std::function<void()>& start);

}  // namespace qgauss::detail
