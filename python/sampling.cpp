// Generator.sample, from its arguments to the library's call. qgauss/_generator.py holds a lock around it.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>

#include "python/arrays.hpp"
#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;

// Up to this many values, giving up the GIL and taking it back would be much of a call.
constexpr std::size_t most_values_with_gil = 2048;
// A warning is given if at least this many overflows are due.
constexpr double notable_overflows = 0.01;
constexpr std::array<const char*, 3> parameter_names{"q", "loc", "scale"};

using law_arrays = std::array<array_view, 3>;

template <class... Values> [[noreturn]] void refuse(const char* message, const Values&... values) {
  throw std::invalid_argument(nb::str(message).format(values...).c_str());
}

void warn(const std::string& message) {
  // Level 1 is Generator.sample.
  if (PyErr_WarnEx(PyExc_RuntimeWarning, message.c_str(), 2) != 0) throw nb::python_error();
}

bool is_truncated(const qgauss::sequence& of) { return of.lower != -HUGE_VAL || of.upper != HUGE_VAL; }

// These two quick tests spare nearly every call the library's slow ones.
bool may_be_coarse(const qgauss::sequence& of) {
  const double nearest = std::min(std::max(of.law.loc, of.lower), of.upper),
               beyond = std::abs(nearest - of.law.loc) / of.law.scale;
  const double width = std::min(of.law.scale / std::max(beyond, 1.), of.upper - of.lower);
  return of.geometry != nullptr || of.max_radius < 1 || std::abs(nearest) + beyond * of.law.scale > 1000 * width;
}

template <class T> bool may_overflow(const qgauss::sequence& of, double values) {
  const qgauss::parameters& law = of.law;
  if (of.min_radius > 0) return law.q > 2 || of.min_radius * law.scale > 1e10;
  if (of.geometry != nullptr) return law.q > 2 || law.scale > 1e20 || values >= 1e4 * of.dim;
  if (law.q <= 2 && law.scale <= 1e20) return false;
  if (law.q <= 2 || is_truncated(of)) return true;
  // A sample is within its radius, which passes r with the chance (1 + k r^2)^(-1/2k).
  const double k = (law.q - 1) / (3 - law.q), reach = (std::numeric_limits<T>::max() - std::abs(law.loc)) / law.scale;
  return values * std::pow(std::min(reach, std::numeric_limits<double>::max()), -1 / k) >= notable_overflows;
}

template <class T> void warn_of_rounding(const qgauss::sequence& of, double values) {
  if (const std::string words = may_be_coarse(of) ? qgauss::rounding_warning<T>(of) : ""; !words.empty()) warn(words);
  const double due = may_overflow<T>(of, values) ? values * qgauss::overflow_probability<T>(of) : 0;
  if (due < notable_overflows) return;
  warn(nb::str("about {:.2g} samples overflow float{} to +-inf").format(due, 8 * sizeof(T)).c_str());
}

array_shape broadcast_shape(const law_arrays& law) {
  array_shape shape;
  for (const array_view& values : law) {
    if (values.shape.size() > shape.size()) shape.insert(shape.begin(), values.shape.size() - shape.size(), 1);
    auto length = shape.rbegin();
    for (auto axis = values.shape.rbegin(); axis != values.shape.rend(); ++axis, ++length) {
      if (*length == 1) *length = *axis;
      if (*axis == 1 || *axis == *length) continue;
      refuse("q, loc and scale have shapes that do not broadcast: [{}, {}, {}]", as_tuple(law[0].shape),
             as_tuple(law[1].shape), as_tuple(law[2].shape));
    }
  }
  return shape;
}

// Advice for a user whose array of locs or scales is as long as a vector, and so may have been meant for its
// coordinates. Otherwise empty.
std::string coordinates_advice(const law_arrays& law, unsigned dim) {
  for (const std::size_t which : {1, 2}) {
    if (dim < 2 || law.at(which).shape != array_shape{dim}) continue;
    return nb::str("{0} has a value for each vector, not each coordinate; for that, give coordinate_{0}=")
        .format(parameter_names.at(which))
        .c_str();
  }
  return {};
}

// `dim` is 0 where rows are single values.
array_shape shape_of_rows(nb::handle size, const law_arrays& law, const array_view* out, unsigned dim) {
  array_shape of_law = broadcast_shape(law);
  const std::string advice = coordinates_advice(law, dim);
  if (size.is_none() && out == nullptr) {
    if (!advice.empty()) warn(advice + ". If a value for each vector is meant, give size=");
    return of_law;
  }
  if (out != nullptr && dim != 0 && (out->shape.empty() || out->shape.back() != dim))
    refuse("dim is {}, but out has the shape {}", dim, as_tuple(out->shape));
  array_shape shape =
      out == nullptr ? read_size(size) : array_shape(out->shape.begin(), out->shape.end() - (dim != 0 ? 1 : 0));
  if (out != nullptr && !size.is_none() && read_size(size) != shape)
    refuse("size {} does not match out, whose rows have the shape {}", as_tuple(read_size(size)), as_tuple(shape));
  const auto fits = [](std::size_t length, std::size_t wanted) { return length == 1 || length == wanted; };
  if (of_law.size() > shape.size() || !std::equal(of_law.rbegin(), of_law.rend(), shape.rbegin(), fits))
    refuse("size {} cannot hold q, loc and scale, whose shape is {}{}{}", as_tuple(shape), as_tuple(of_law),
           advice.empty() ? "" : ". ", advice.c_str());
  return shape;
}

// Some rows, as the library takes them.
struct request {
  qgauss::sequence from;
  std::size_t rows = 0;
  qgauss::row_parameters each = {};
  std::array<std::unique_ptr<double[]>, 3> broadcast = {};
  std::optional<CUstream_st*> stream = {};  // if there is one, a call on a GPU does not wait

  // A parameter with one value goes into `shared`, and this returns null. For any other, it returns an array with an
  // element for each row.
  const double* array_or_shared(std::size_t which, const array_view& values, const array_shape& shape, int gpu,
                                double& shared) {
    const auto* const data = static_cast<const double*>(values.data);
    const std::size_t count = count_of(values.shape);
    if (values.gpu != array_view::on_host) {
      if (values.gpu != gpu) refuse("{} is on a GPU, so out must be on the same one", parameter_names.at(which));
      if (count == rows) return data;
      refuse("{} does not broadcast on a GPU: its shape is {}, not {}", parameter_names.at(which),
             as_tuple(values.shape), as_tuple(shape));
    }
    if (count == 1) {
      shared = *data;
      return nullptr;
    }
    return count == rows ? data : (broadcast.at(which) = values.broadcast_to(shape)).get();
  }

  // Copies any array of parameters that overlaps `out`, so that, as in NumPy, the call uses their values from before
  // it.
  void keep_clear_of(const array_view& out) {
    const std::array arrays{&each.q, &each.loc, &each.scale};
    for (std::size_t i = 0; i < arrays.size() && out.gpu == array_view::on_host; ++i) {
      const double*& values = *arrays.at(i);
      if (values == nullptr || !out.overlaps(values, rows)) continue;
      broadcast.at(i) = std::make_unique<double[]>(rows);
      std::copy_n(values, rows, broadcast.at(i).get());
      values = broadcast.at(i).get();
    }
  }
};

// A generator that has used every row has the offset 2^64, which does not fit 64 bits.
__extension__ using row_count = unsigned __int128;
constexpr row_count end_of_rows = row_count{1} << 64;

class source {
 public:
  source(std::uint64_t seed, bool is_ziggurat, std::uint64_t offset, bool is_at_end)
      : seed_(seed),
        engine_(is_ziggurat ? qgauss::method::ziggurat : qgauss::method::exact),
        offset_(is_at_end ? end_of_rows : offset),
        first_unclaimed_(offset_) {}

  [[nodiscard]] nb::object offset() const {
    return offset_ == end_of_rows ? nb::int_(1) << nb::int_(64) : nb::int_(static_cast<std::uint64_t>(offset_));
  }

  nb::object sample(nb::handle q, nb::handle size, nb::handle loc, nb::handle scale, nb::handle dtype, nb::handle out,
                    nb::handle dim, nb::handle lower, nb::handle upper, nb::handle min_radius, nb::handle max_radius,
                    const qgauss::vector_geometry* geometry, int threads, nb::handle stream) {
    law_arrays law;
    const std::array<nb::handle, 3> arguments{q, loc, scale};
    for (std::size_t i = 0; i < law.size(); ++i) law.at(i).read_parameter(parameter_names.at(i), arguments.at(i));
    request asked{{{}, seed_, 1, read_limit("lower", lower), read_limit("upper", upper), {}, false, engine_, geometry}};
    asked.from.min_radius = read_limit("min_radius", min_radius);
    asked.from.max_radius = read_limit("max_radius", max_radius);
    if (!stream.is_none()) asked.stream = pointer_at<CUstream_st>(nb::cast<std::uintptr_t>(stream));
    const unsigned last_axis = dim.is_none() ? 0 : asked.from.dim = read_dim(dim);
    array_view output;
    if (!out.is_none()) output.read_out(out);
    const bool holds_floats = dtype.is_none() ? output.holds_floats : is_float32(dtype);
    if (!out.is_none() && holds_floats != output.holds_floats)
      throw nb::type_error(holds_floats ? "dtype is float32, but out holds float64"
                                        : "dtype is float64, but out holds float32");
    array_shape shape = shape_of_rows(size, law, out.is_none() ? nullptr : &output, last_axis);
    asked.rows = count_of(shape);
    qgauss::parameters& shared = asked.from.law;
    asked.each = {asked.array_or_shared(0, law[0], shape, output.gpu, shared.q),
                  asked.array_or_shared(1, law[1], shape, output.gpu, shared.loc),
                  asked.array_or_shared(2, law[2], shape, output.gpu, shared.scale)};

    if (last_axis != 0) shape.push_back(last_axis);
    if (out.is_none() && size.is_none() && shape.empty())
      return nb::float_(holds_floats ? draw_one<float>(asked) : draw_one<double>(asked));
    nb::object result = out.is_none() ? new_array(shape, holds_floats) : nb::borrow(out);
    if (out.is_none()) output.read_out(result);
    if (!out.is_none()) asked.keep_clear_of(output);
    if (holds_floats) {
      draw(asked, static_cast<float*>(output.data), output.gpu, threads);
    } else {
      draw(asked, static_cast<double*>(output.data), output.gpu, threads);
    }
    return result;
  }

  // Waits for each stream whose calls had arrays of parameters, and throws for the first bad element.
  void report_checks() {
    while (!unreported_.empty()) {
      const auto check = unreported_.extract(unreported_.begin());
      without_gil(
          [&] { qgauss::run_with_device(check.key().first, [&] { check.mapped().wait(check.key().second); }, false); });
    }
  }

 private:
  template <class T> double draw_one(const request& asked) {
    T value = 0;
    draw(asked, &value, array_view::on_host, 1);
    return value;
  }

  // A signal's handler may draw from this generator in the middle of a call. So the call claims its rows first, and the
  // handler gets those after them. A call that raises gives its rows back, unless a handler has drawn past them.
  template <class T> void draw(const request& asked, T* out, int gpu, int threads) {
    const row_count first = first_unclaimed_;
    if (asked.rows != 0 && first >= end_of_rows) refuse("size runs past the sequence's last row, 2^64 - 1");
    first_unclaimed_ += asked.rows;
    try {
      draw_from(static_cast<std::uint64_t>(first), asked, out, gpu, threads);
    } catch (...) {
      if (offset_ <= first) first_unclaimed_ = first;
      throw;
    }
    if (asked.rows != 0) offset_ = first_unclaimed_;
  }

  template <class T> void draw_from(std::uint64_t first, const request& asked, T* out, int gpu, int threads) {
    const std::size_t values = asked.rows * asked.from.dim;
    const bool has_one_law = asked.each.q == nullptr && asked.each.loc == nullptr && asked.each.scale == nullptr;
    const auto on_host = [&] {
      // A signal's handler may draw from this generator meanwhile, and must then find no reader in use.
      std::unique_ptr<qgauss::read_ahead> reader =
          reader_ ? std::move(reader_) : std::make_unique<qgauss::read_ahead>();
      reader->generate(asked.from, asked.each, first, asked.rows, out, threads);
      reader_ = std::move(reader);
    };
    const auto on_gpu = [&] { qgauss::generate_per_row_on_device(asked.from, asked.each, first, asked.rows, out); };
    const auto on_stream = [&] {
      if (has_one_law) return qgauss::generate_on_device(asked.from, first, asked.rows, out, *asked.stream);
      qgauss::deferred_check& later = unreported_[{gpu, *asked.stream}];
      qgauss::generate_per_row_on_device(asked.from, asked.each, first, asked.rows, out, *asked.stream, later);
    };
    if (asked.stream) {
      require(gpu != array_view::on_host, "stream needs an out that is on a GPU");
      without_gil([&] { qgauss::run_with_device(gpu, on_stream, false); });
    } else if (gpu != array_view::on_host) {
      // The array's producer has put its own work before the default stream, and any stream may read it after this.
      // With arrays, the call waits for that stream itself.
      without_gil([&] { qgauss::run_with_device(gpu, on_gpu, has_one_law); });
    } else {
      if (values <= most_values_with_gil) {
        on_host();
      } else {
        without_gil(on_host);
      }
    }
    if (has_one_law) warn_of_rounding<T>(asked.from, static_cast<double>(values));
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }

  std::uint64_t seed_;
  qgauss::method engine_;
  row_count offset_;           // the end of the rows that calls have returned
  row_count first_unclaimed_;  // likewise, with those of any call that is under way
  std::unique_ptr<qgauss::read_ahead> reader_;
  std::map<std::pair<int, CUstream_st*>, qgauss::deferred_check> unreported_;  // by GPU and stream
};

}  // namespace

void bind_sampling(nb::module_& module) {
  import_numpy();
  const auto any = nb::arg().none();
  nb::class_<source>(module, "Source")
      .def(nb::init<std::uint64_t, bool, std::uint64_t, bool>())
      .def_prop_ro("offset", &source::offset)
      .def("sample", &source::sample, any, any, any, any, any, any, any, any, any, any, any, any, nb::arg(), any)
      .def("report_checks", &source::report_checks);
}
