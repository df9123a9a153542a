// What the parts of the native module share.
#pragma once

#include <nanobind/nanobind.h>

#include <cmath>
#include <qgauss/bulk.hpp>

void bind_small_calls(nanobind::module_& module);
void bind_fitting(nanobind::module_& module);

// A quick test, which spares nearly every call the slow qgauss::rounding_warning.
inline bool may_be_coarse(const qgauss::sequence& of) {
  const double nearest = std::fmin(std::fmax(of.law.loc, of.lower), of.upper),
               beyond = std::abs(nearest - of.law.loc) / of.law.scale;
  const double width = std::fmin(of.law.scale / std::fmax(beyond, 1.), of.upper - of.lower);
  return std::abs(nearest) + beyond * of.law.scale > 1000 * width;
}
