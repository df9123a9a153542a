// The plan: a request turned into one kind of row, with its constants, tables and geometry in an executor's memory.
#pragma once

#include "host/sampling/request.hpp"
#include "kernels/runtime/executor/executor.hpp"

namespace qgauss::detail {

// It is made once, and run for each chunk of rows. T is the request's type.
template <class T> class plan {
 public:
  // The request has been checked. The executor outlives this.
  plan(const sample_request& request, const executor& on);

  // Writes those rows to `out`, which is in the executor's memory, and is untouched if this throws an argument_error.
  void run(row_range rows, T* out) const;

  [[nodiscard]] const row_kind<T>& kind() const { return rows_.kind; }

 private:
  const executor& on_;
  row_parameters arrays_;
  std::vector<std::shared_ptr<const void>> memory_;  // that rows_ points into: tables, and the starts of orbits
  row_plan<T> rows_;
};

// The whole route, for a call that is one chunk: checks the request, plans it, and runs the plan.
template <class T> void sample_rows(const sample_request& request, row_range rows, T* out, const executor& on);

}  // namespace qgauss::detail
