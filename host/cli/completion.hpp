// The shells' scripts for the Tab key, made from the commands that the parser gets.
#pragma once

#include "host/cli/command.hpp"

namespace qgauss::detail {

std::string bash_completion(const std::vector<command>& all);
std::string zsh_completion(const std::vector<command>& all);

}  // namespace qgauss::detail
