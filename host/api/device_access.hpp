// What the public handles to device memory hold.
#pragma once

#include <qgauss/bulk.hpp>

#include "kernels/runtime/executor/device_counter.hpp"

struct qgauss::detail::device_access {
  static cuda::fault_record* record_of(const deferred_check& check) {
    return static_cast<cuda::fault_record*>(check.fault_.get());
  }
  static cuda::device_counter& counter_of(const device_offset& offset) {
    return *static_cast<cuda::device_counter*>(offset.counter_.get());
  }
};
