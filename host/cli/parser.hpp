#pragma once

#include "host/cli/command.hpp"

namespace qgauss::detail {

struct invocation {
  const command* chosen = nullptr;  // null if help or the version was printed
  arguments args;
};

invocation parse_command_line(const std::vector<command>& commands, std::vector<std::string> words);

}  // namespace qgauss::detail
