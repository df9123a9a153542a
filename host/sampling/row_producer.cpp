#include "host/sampling/row_producer.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace qgauss::detail {

row_producer::row_producer(const sample_request& request, const executor& on)
    : request_(request), on_(on.with_new_stream()), buffer_(on_, request.row_bytes()) {
  with_dtype(request.type, [&](auto value) { plan_.emplace<plan<decltype(value)>>(request, on_); });
}

void row_producer::fill(row_range rows, void* out) {
  with_dtype(request_.type, [&](auto value) {
    using T = decltype(value);
    std::get<plan<T>>(plan_).run(rows, static_cast<T*>(out));
  });
}

const void* row_producer::produce(row_range rows) {
  const void* const values =
      buffer_.read(rows.count, [&](u64 first, u64 count, void* out) { fill({rows.first + first, count}, out); });
  if (request_.engine == method::paper)
    with_dtype(request_.type, [&](auto value) { check_alive(rows, static_cast<const decltype(value)*>(values)); });
  return values;
}

template <class T> void row_producer::check_alive(row_range rows, const T* values) const {
  const T* const end = values + rows.count * request_.width();
  const T* const dead = std::find_if(values, end, [](T x) { return std::isnan(x); });
  const auto index = static_cast<u64>(dead - values);
  if (dead != end) report_dead_orbit(rows.first + index / request_.width(), index % request_.width());
}

void row_producer::report_dead_orbit(u64 row, u64 column) const {
  // Every back end has the same bits, so the host can replay the orbit.
  const paper_maps by = make_paper_maps(request_.law, request_.maps);
  const bool is_bulk = request_.points.empty();
  const u64 orbit = is_bulk ? stream_of_row(row) : column / request_.dim;
  const point start = is_bulk ? point{} : request_.points.all()[orbit];
  paper_point at =
      is_bulk ? paper_point_of(by, seeded_state(request_.seed, orbit)) : paper_point_at(start.v0, start.z0);
  while (at.state == fate::alive && at.steps <= row) paper_step(by, at, request_.dim == 2);
  const std::string which =
      is_bulk ? text("of stream ", orbit, " (row ", row, ")") : text("from v0 = ", start.v0, ", z0 = ", start.z0);
  const char* const how = at.state == fate::stuck         ? "stuck at a fixed point"
                          : at.state == fate::left_circle ? "escaped from the unit circle"
                                                          : "escaped";
  throw dead_orbit(
      text("the paper engine's orbit ", which, " ", how, " at step ", at.steps, "; the exact engine's orbits cannot"));
}

}  // namespace qgauss::detail
