#include <qgauss/qgauss.h>

#include <optional>

#include "host/api/c_status.hpp"
#include "host/api/device_access.hpp"
#include "host/sampling/request.hpp"
#include "kernels/runtime/cuda/calls.hpp"
#include "kernels/runtime/parallel.hpp"

struct qgauss_generator_data {
  bool is_on_device = false;
  qgauss::sequence sequence;
  qgauss::detail::row_position next{};
  // From the first captured call on, the offset is here, since replays move it. `next` is then only its last known
  // value. It is never freed, because a graph may outlive the generator.
  qgauss::device_offset* on_device = nullptr;
  CUstream_st* stream = nullptr;
  int threads = 0;
  std::optional<qgauss::vector_geometry> geometry;
  qgauss::read_ahead ahead;
  bool defers_checks = false;
  std::optional<qgauss::deferred_check> later;  // kept once made, since it may hold a fault

  [[nodiscard]] bool is_capturing() const { return qgauss::is_capturing(stream); }

  [[nodiscard]] qgauss::detail::row_position position() {
    if (on_device != nullptr && !is_capturing())
      next = qgauss::detail::device_access::counter_of(*on_device).get(stream);
    return next;
  }

  qgauss::device_offset& offset_for_graphs() {
    if (on_device == nullptr) on_device = new qgauss::device_offset(next.row);
    return *on_device;
  }

  void move_to(qgauss::detail::row_position to) {
    if (on_device != nullptr) {
      qgauss::detail::device_access::counter_of(*on_device).set(to, stream);
      // The next call, or a replay, may be on another stream.
      if (!is_capturing()) qgauss::detail::cuda::wait(stream);
    }
    next = to;
  }
};

namespace {

using qgauss::detail::failed, qgauss::detail::guarded, qgauss::detail::require;

template <class Work> qgauss_status with(qgauss_generator generator, const Work& work) noexcept {
  return generator == nullptr ? failed(QGAUSS_INVALID_ARGUMENT, "generator must not be null") : guarded(work);
}

// A call on a GPU that does not wait. `Offset` is a number or a device_offset.
template <class Offset, class T>
void enqueue_rows(qgauss_generator generator, const qgauss::row_parameters& each, Offset& offset, size_t rows, T* out) {
  if (generator->defers_checks && generator->later) {
    qgauss::generate_per_row_on_device(generator->sequence, each, offset, rows, out, generator->stream,
                                       *generator->later);
  } else {
    qgauss::generate_on_device(generator->sequence, offset, rows, out, generator->stream);
  }
}

template <class T>
qgauss_status generate(qgauss_generator generator, T* out, size_t rows, const qgauss::parameters& law,
                       const qgauss::row_parameters& each = {}) noexcept {
  return with(generator, [&] {
    qgauss::detail::row_position at = generator->position();
    // Past the end any row is refused, as the row after the last one is.
    if (!at.has_room_for(rows)) qgauss::detail::check_rows({~std::uint64_t{0}, 2});
    generator->sequence.law = law;
    if (!generator->is_on_device) {
      generator->ahead.generate(generator->sequence, each, at.row, rows, out, generator->threads);
    } else if (qgauss::detail::varies(each) && !generator->defers_checks) {
      qgauss::generate_per_row_on_device(generator->sequence, each, at.row, rows, out, generator->stream);
    } else if (!generator->is_capturing()) {
      enqueue_rows(generator, each, at.row, rows, out);
    } else {
      enqueue_rows(generator, each, generator->offset_for_graphs(), rows, out);
      return generator->next.skip(rows);
    }
    at.skip(rows);
    generator->move_to(at);
  });
}

template <class Make>
qgauss_status set_geometry(qgauss_generator generator, const Make& make, int dim, const double* loc,
                           const double* values) {
  return with(generator, [&] {
    qgauss::detail::check_dim(static_cast<unsigned>(dim));
    generator->geometry = make(static_cast<unsigned>(dim), loc, values);
    generator->sequence.geometry = &*generator->geometry;
    generator->sequence.dim = static_cast<unsigned>(dim);
  });
}

}  // namespace

qgauss_status qgauss_create(qgauss_generator* generator, int backend) {
  return guarded([&] {
    namespace cuda = qgauss::detail::cuda;
    require(generator != nullptr, "generator must not be null");
    *generator = nullptr;
    require(backend == QGAUSS_CPU || backend == QGAUSS_CUDA, "backend must be QGAUSS_CPU or QGAUSS_CUDA");
    if (backend == QGAUSS_CUDA && qgauss::device_count() == 0)
      throw cuda::error("backend QGAUSS_CUDA needs a GPU: " + cuda::find_devices().why_none);
    *generator = new qgauss_generator_data;
    (*generator)->is_on_device = backend == QGAUSS_CUDA;
  });
}

qgauss_status qgauss_destroy(qgauss_generator generator) {
  delete generator;
  return QGAUSS_SUCCESS;
}

qgauss_status qgauss_set_seed(qgauss_generator generator, uint64_t seed) {
  return with(generator, [&] {
    generator->move_to({0, false});
    generator->sequence.seed = seed;
  });
}

qgauss_status qgauss_set_offset(qgauss_generator generator, uint64_t offset) {
  return with(generator, [&] { generator->move_to({offset, false}); });
}

qgauss_status qgauss_get_offset(qgauss_generator generator, uint64_t* offset) {
  return with(generator, [&] {
    require(offset != nullptr, "offset must not be null");
    *offset = qgauss::detail::cuda::offset_of(generator->position());
  });
}

qgauss_status qgauss_set_stream(qgauss_generator generator, CUstream_st* stream) {
  return with(generator, [&] {
    require(generator->is_on_device, "stream needs a QGAUSS_CUDA generator");
    generator->stream = stream;
  });
}

qgauss_status qgauss_set_threads(qgauss_generator generator, int threads) {
  return with(generator, [&] {
    qgauss::detail::check_threads(threads);
    generator->threads = threads;
  });
}

qgauss_status qgauss_set_engine(qgauss_generator generator, int engine) {
  return with(generator, [&] {
    require(engine == QGAUSS_EXACT || engine == QGAUSS_ZIGGURAT, "engine must be QGAUSS_EXACT or QGAUSS_ZIGGURAT");
    generator->sequence.engine = engine == QGAUSS_EXACT ? qgauss::method::exact : qgauss::method::ziggurat;
  });
}

qgauss_status qgauss_set_dim(qgauss_generator generator, int dim) {
  return with(generator, [&] {
    qgauss::detail::check_dim(static_cast<unsigned>(dim));
    generator->sequence.dim = static_cast<unsigned>(dim);
    generator->sequence.geometry = nullptr;
  });
}

qgauss_status qgauss_set_scales(qgauss_generator generator, int dim, const double* loc, const double* scales) {
  return set_geometry(generator, qgauss::vector_geometry::with_scales, dim, loc, scales);
}

qgauss_status qgauss_set_scale_matrix(qgauss_generator generator, int dim, const double* loc, const double* matrix) {
  return set_geometry(generator, qgauss::vector_geometry::with_scale_matrix, dim, loc, matrix);
}

qgauss_status qgauss_set_covariance(qgauss_generator generator, int dim, const double* loc, const double* matrix) {
  return set_geometry(generator, qgauss::vector_geometry::with_covariance, dim, loc, matrix);
}

qgauss_status qgauss_set_limits(qgauss_generator generator, double lower, double upper) {
  return with(generator, [&] {
    qgauss::detail::check_limits(lower, upper);
    generator->sequence.lower = lower;
    generator->sequence.upper = upper;
  });
}

qgauss_status qgauss_set_radius_limits(qgauss_generator generator, double min_radius, double max_radius) {
  return with(generator, [&] {
    // The dimension may be set later, so it is checked when rows are made.
    qgauss::detail::check_radii(2, {min_radius, max_radius});
    generator->sequence.min_radius = min_radius;
    generator->sequence.max_radius = max_radius;
  });
}

qgauss_status qgauss_generate_float(qgauss_generator generator, float* out, size_t rows, double q, double loc,
                                    double scale) {
  return generate(generator, out, rows, {q, loc, scale});
}

qgauss_status qgauss_generate_double(qgauss_generator generator, double* out, size_t rows, double q, double loc,
                                     double scale) {
  return generate(generator, out, rows, {q, loc, scale});
}

qgauss_status qgauss_generate_float_per_row(qgauss_generator generator, float* out, size_t rows, double q, double loc,
                                            double scale, const double* each_q, const double* each_loc,
                                            const double* each_scale) {
  return generate(generator, out, rows, {q, loc, scale}, {each_q, each_loc, each_scale});
}

qgauss_status qgauss_generate_double_per_row(qgauss_generator generator, double* out, size_t rows, double q, double loc,
                                             double scale, const double* each_q, const double* each_loc,
                                             const double* each_scale) {
  return generate(generator, out, rows, {q, loc, scale}, {each_q, each_loc, each_scale});
}

qgauss_status qgauss_defer_checks(qgauss_generator generator, int defers) {
  return with(generator, [&] {
    require(generator->is_on_device, "defers needs a QGAUSS_CUDA generator");
    if (defers != 0 && !generator->later) generator->later.emplace();
    generator->defers_checks = defers != 0;
  });
}

qgauss_status qgauss_wait(qgauss_generator generator) {
  return with(generator, [&] {
    if (generator->later) return generator->later->wait(generator->stream);
    if (generator->is_on_device) qgauss::detail::cuda::wait(generator->stream);
  });
}

const char* qgauss_last_error() { return qgauss::detail::last_error.data(); }
