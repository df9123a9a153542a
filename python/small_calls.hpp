#pragma once

#include <nanobind/nanobind.h>

void bind_small_calls(nanobind::module_& module);
