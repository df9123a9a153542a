#include "host/cli/run_command.hpp"

int main(int count, char** words) { return qgauss::detail::run_command(count, words); }
