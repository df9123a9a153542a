// Threads that may help a caller with its work, and can never hold it up by not starting.
//
// It is our own because no pool that we know does all of this. An OpenMP region waits for its whole team, spinning,
// which on a busy machine costs a time slice, and libgomp ends the process if it cannot start a thread. oneTBB's caller
// does not wait, but its workers do not survive fork(), which Python's multiprocessing calls.
#pragma once

#include <functional>

namespace qgauss::detail {

// Calls `work` on this thread, and on as many as `helpers` others that come free before that call returns. It then
// waits for those alone. So `work` should take shares of a job until none is left. It must not throw.
void run_with_helpers(int helpers, const std::function<void()>& work);

}  // namespace qgauss::detail
