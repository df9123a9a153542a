// Vectors with a geometry, in the command: their flags, and their test.
#pragma once

#include "host/cli/options.hpp"
#include "host/stats/goodness.hpp"

namespace qgauss::detail {

// Whether there is a matrix, or a list in place of a loc or a width.
bool names_geometry(const arguments& given);
// Sets the law, the dimension and the geometry.
void geometry_from(const arguments& given, recipe& into, const std::optional<parameters>& otherwise = std::nullopt);

// Prints the result, and returns the exit status. `about` is the FILE's, if there is one.
int test_with_geometry(const arguments& given, const std::optional<metadata>& about, test_request request);

}  // namespace qgauss::detail
