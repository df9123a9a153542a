// Vectors with a geometry, in the command: their flags, and their test.
#pragma once

#include "host/cli/options.hpp"
#include "host/files/json_report.hpp"
#include "host/goodness/vector_goodness.hpp"

namespace qgauss::detail {

// Whether there is a matrix, or a list in place of a loc or a width.
bool names_geometry(const arguments& args);
// Sets the law and the geometry, and the dimension if the flags give one.
void geometry_from(const arguments& args, sample_request& into,
                   const std::optional<parameters>& otherwise = std::nullopt);

// Prints the result, and returns the exit status. `about` is the FILE's, if there is one.
int test_with_geometry(const arguments& args, const std::optional<metadata>& about, test_setup setup);

// For isotropic vectors whose first coordinate is tested in full: the other checks, on as many rows as is quick. The
// rows are the FILE's, if there is one.
std::vector<vector_check> test_other_coordinates(const arguments& args, const std::optional<metadata>& about,
                                                 const sample_request& source, const test_setup& setup);

// The checks of the setup's rows, which must fit in memory: of the first coordinate, and of whole rows.
std::vector<vector_check> test_first_vectors(const sample_request& source, const test_setup& setup);

// The p-value of all the checks together.
double p_value_of(const std::vector<vector_check>& checks);
std::vector<json_report> as_json(const std::vector<vector_check>& checks);
std::string as_table(const std::vector<vector_check>& checks, double alpha);

}  // namespace qgauss::detail
