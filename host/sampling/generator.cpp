#include "host/sampling/generator.hpp"

#include <algorithm>

#include "host/sampling/route.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/memory.hpp"
#include "kernels/cpu/parallel.hpp"

namespace qgauss::detail {

std::vector<state> exact_starts(const sample_request& of) {
  std::vector<state> starts(of.engine == method::exact ? of.points.size() : 0);
  parallel_for(starts.size(), 0, [&](u64 i) { starts[i] = state_at(of.law.q, of.points[i].v0, of.points[i].z0); });
  return starts;
}

generator::generator(const sample_request& from, const std::vector<state>& starts, int device, int threads,
                     const instruction_set* isa)
    : recipe_(from), device_(device), threads_(threads), isa_(isa) {
  if (device != on_cpu) {
    cuda::use_device(device);
    stream_ = cuda::make_stream();
  }
  if (from.is_sequential()) {
    std::vector<paper_point> points(from.points.size());
    for (u64 i = 0; i < points.size(); ++i) points[i] = paper_start(i);
    keep_starts(points.data(), points.size() * sizeof(paper_point));
  } else if (!starts.empty()) {
    keep_starts(starts.data(), starts.size() * sizeof(state));
  }
}

paper_point generator::paper_start(u64 orbit) const {
  const point given = recipe_.points[orbit];
  return {std::sqrt(1 - given.v0 * given.v0), given.v0, given.z0, fate::alive, 0};
}

void generator::keep_starts(const void* starts, std::size_t bytes) {
  if (device_ == on_cpu) {
    starts_ = cpu::allocate(bytes);
    std::memcpy(starts_.get(), starts, bytes);
  } else {
    starts_ = cuda::allocate(bytes);
    cuda::copy(starts_.get(), starts, bytes, stream());
    cuda::wait(stream());
  }
}

void generator::fill(row_range rows, void* out) {
  row_request request{recipe_, rows};
  request.inverted_by = recipe_.inverted_by;
  if (recipe_.is_sequential()) {
    request.paper_orbits = {static_cast<paper_point*>(starts_.get()), recipe_.points.size()};
  } else {
    request.exact_orbits = {static_cast<const state*>(starts_.get()), recipe_.points.size()};
  }
  const backend on = device_ == on_cpu ? backend::cpu(threads_, isa_) : backend::device(stream());
  with_dtype(recipe_.type, [&](auto value) { sample_rows(request, static_cast<decltype(value)*>(out), on); });
}

void generator::reserve(u64 rows) {
  if (rows <= host_rows_) return;
  const u64 row_bytes = recipe_.row_bytes();
  host_buffer_ = device_ == on_cpu ? cpu::allocate(rows * row_bytes) : cuda::allocate_pinned(rows * row_bytes);
  host_rows_ = rows;
  if (device_ == on_cpu) return;
  // A small or busy GPU gets a smaller buffer and more launches, and keeps room for the other streams.
  device_buffer_.reset();
  device_rows_ = std::clamp<u64>(cuda::free_memory() / 8 / row_bytes, 1, rows);
  for (; device_rows_ > 1; device_rows_ /= 2) {
    device_buffer_ = cuda::try_allocate(device_rows_ * row_bytes);
    if (device_buffer_) return;
  }
  device_buffer_ = cuda::allocate(row_bytes);
}

const void* generator::produce(row_range rows) {
  reserve(rows.count);
  if (device_ == on_cpu) {
    fill(rows, host_buffer_.get());
  } else {
    for (u64 done = 0; done < rows.count; done += device_rows_) {
      const u64 count = std::min(device_rows_, rows.count - done);
      fill({rows.first + done, count}, device_buffer_.get());
      cuda::copy(static_cast<char*>(host_buffer_.get()) + done * recipe_.row_bytes(), device_buffer_.get(),
                 count * recipe_.row_bytes(), stream());
    }
    cuda::wait(stream());
  }
  if (recipe_.engine == method::paper) {
    with_dtype(recipe_.type,
               [&](auto value) { check_alive(rows, static_cast<const decltype(value)*>(host_buffer_.get())); });
  }
  return host_buffer_.get();
}

template <class T> void generator::check_alive(row_range rows, const T* values) const {
  const T* const end = values + rows.count * recipe_.width();
  const T* const dead = std::find_if(values, end, [](T x) { return std::isnan(x); });
  const auto index = static_cast<u64>(dead - values);
  if (dead != end) report_dead_orbit(rows.first + index / recipe_.width(), index % recipe_.width());
}

void generator::report_dead_orbit(u64 row, u64 column) const {
  // Every back end has the same bits, so the host can replay the orbit.
  const paper_maps by = make_paper_maps(recipe_.law, recipe_.maps);
  const bool is_bulk = recipe_.points.empty();
  const u64 orbit = is_bulk ? stream_of_row(row) : column / recipe_.dim;
  paper_point at = is_bulk ? paper_point_of(by, seeded_state(recipe_.seed, orbit)) : paper_start(orbit);
  while (at.state == fate::alive && at.steps <= row) paper_step(by, at, recipe_.dim == 2);
  const std::string which = is_bulk ? text("of stream ", orbit, " (row ", row, ")")
                                    : text("from v0 = ", recipe_.points[orbit].v0, ", z0 = ", recipe_.points[orbit].z0);
  const char* const how = at.state == fate::stuck         ? "stuck at a fixed point"
                          : at.state == fate::left_circle ? "escaped from the unit circle"
                                                          : "escaped";
  throw dead_orbit(
      text("the paper engine's orbit ", which, " ", how, " at step ", at.steps, "; the exact engine's orbits cannot"));
}

}  // namespace qgauss::detail
