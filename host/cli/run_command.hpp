// The whole command. It is exported for the Python package's small executable, and is no part of the API.
#pragma once

#include <qgauss/export.h>

namespace qgauss::detail {

// Returns the exit status.
QGAUSS_API int run_command(int count, char** words);

}  // namespace qgauss::detail
