// A request's plan, with the stream and the buffer that one worker of a long run needs.
#pragma once

#include <stdexcept>
#include <variant>

#include "host/sampling/plan.hpp"
#include "kernels/runtime/executor/readback_buffer.hpp"

namespace qgauss::detail {

struct dead_orbit : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// For one thread at a time.
class row_producer {
 public:
  // The request has been checked, and outlives this.
  row_producer(const sample_request& request, const executor& on);
  row_producer(const row_producer&) = delete;
  row_producer& operator=(const row_producer&) = delete;

  // The executor that does the work, which on a GPU has a stream of its own.
  [[nodiscard]] const executor& on() const { return on_; }

  // Into the executor's memory.
  void fill(row_range rows, void* out);

  // Into a host buffer that is good until the next call. Throws dead_orbit rather than return the rows of one.
  const void* produce(row_range rows);

  // Makes the buffer for produce() once, where its calls will differ in size.
  void reserve(u64 rows) { buffer_.reserve(rows); }

  // Explains the NaN at that row and column of fill()'s output.
  [[noreturn]] void report_dead_orbit(u64 row, u64 column) const;

 private:
  template <class T> void check_alive(row_range rows, const T* values) const;

  const sample_request& request_;
  executor on_;
  std::variant<std::monostate, plan<float>, plan<double>> plan_;
  readback_buffer buffer_;
};

}  // namespace qgauss::detail
