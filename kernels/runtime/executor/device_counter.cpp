#include "kernels/runtime/executor/device_counter.hpp"

namespace qgauss::detail::cuda {

device_counter::device_counter(row_position first) {
  const row_counter start{first, false, 0, 0};
  memory_ = upload_lasting(&start, sizeof start);
}

void device_counter::claim(u64 count, launch_options options, stream_handle stream,
                           const std::function<void(launch_options)>& fill) {
  check_reachable(counter(), "offset");
  order_.enqueue(stream, [&] {
    claim_rows(counter(), count, options.veto, stream);
    options.veto = &counter()->veto;
    options.base_row = &counter()->claimed_row;
    fill(options);
  });
}

void device_counter::set(row_position next, stream_handle stream) {
  check_reachable(counter(), "offset");
  order_.enqueue(stream, [&] { set_counter(counter(), next, stream); });
}

row_position device_counter::get(stream_handle stream) const {
  require(!is_capturing(stream), field{"stream"}, " must not be capturing, since this call waits for the offset");
  row_counter found{};
  copy(&found, counter(), sizeof found, stream);
  wait(stream);
  require(!found.has_overrun, field{"offset"},
          " ran out: a call asked for rows past the last, 2^64 - 1, and wrote nothing. Set the offset again");
  return found.next;
}

}  // namespace qgauss::detail::cuda
