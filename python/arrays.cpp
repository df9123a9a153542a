#include "python/arrays.hpp"

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;

constexpr long widest_row = 1L << 20;

// These references are never released, since they are used until the interpreter ends.
struct {
  nb::handle ndarray, empty, float32, float64;
} numpy;

template <class... Arguments> nb::object convert(const char* function, const Arguments&... arguments) {
  return nb::module_::import_("qgauss._arguments").attr(function)(arguments...);
}

// NumPy's float64 is a Python float too.
bool read_number(nb::handle argument, double& value) {
  return (PyFloat_Check(argument.ptr()) || PyLong_CheckExact(argument.ptr())) && nb::try_cast(argument, value);
}

bool read_length(nb::handle argument, array_shape& shape) {
  std::int64_t length = -1;
  if (!PyLong_CheckExact(argument.ptr()) || !nb::try_cast(argument, length) || length < 0) return false;
  shape.push_back(static_cast<std::size_t>(length));
  return true;
}

}  // namespace

void import_numpy() {
  const nb::module_ module = nb::module_::import_("numpy");
  const auto kept = [&](const char* name) { return nb::object(module.attr(name)).release(); };
  numpy = {kept("ndarray"), kept("empty"), kept("float32"), kept("float64")};
}

nb::tuple as_tuple(const array_shape& shape) {
  auto lengths = nb::steal<nb::tuple>(PyTuple_New(static_cast<Py_ssize_t>(shape.size())));
  if (!lengths.is_valid()) throw nb::python_error();
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    PyTuple_SetItem(lengths.ptr(), static_cast<Py_ssize_t>(axis), nb::cast(shape[axis]).release().ptr());
  return lengths;
}

std::size_t count_of(const array_shape& shape) {
  if (std::find(shape.begin(), shape.end(), 0) != shape.end()) return 0;
  std::size_t count = 1;
  for (const std::size_t length : shape) {
    if (__builtin_mul_overflow(count, length, &count)) throw std::invalid_argument("size is too large for an array");
  }
  return count;
}

double read_limit(const char* name, nb::handle argument) {
  double value = 0;
  return read_number(argument, value) ? value : nb::cast<double>(convert("limit", name, argument));
}

unsigned read_dim(nb::handle argument) {
  unsigned dim = 0;
  if (PyLong_CheckExact(argument.ptr()) && nb::try_cast(argument, dim) && dim >= 1 && dim <= widest_row) return dim;
  return nb::cast<unsigned>(convert("whole_number", "dim", argument, 1, widest_row));
}

array_shape read_size(nb::handle argument) {
  array_shape shape;
  shape.reserve(4);
  if (read_length(argument, shape)) return shape;
  if (PyTuple_CheckExact(argument.ptr())) {
    const auto lengths = nb::borrow<nb::tuple>(argument);
    for (const nb::handle length : lengths) read_length(length, shape);
    if (shape.size() == lengths.size()) return shape;
  }
  return read_size(convert("shape_of", argument));
}

bool is_float32(nb::handle dtype) {
  if (dtype.is(numpy.float32) || dtype.is(numpy.float64)) return dtype.is(numpy.float32);
  return convert("float_type", "dtype", dtype).is(numpy.float32);
}

nb::object new_array(const array_shape& shape, bool holds_floats) {
  return holds_floats ? numpy.empty(as_tuple(shape), numpy.float32) : numpy.empty(as_tuple(shape));
}

array_view::~array_view() {
  if (buffer_.obj != nullptr) PyBuffer_Release(&buffer_);
}

bool array_view::read_buffer(nb::handle array, int flags) {
  if (PyObject_GetBuffer(array.ptr(), &buffer_, flags | PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) {
    PyErr_Clear();
    buffer_.obj = nullptr;
    return false;
  }
  // NumPy puts a mark before the letter of an array that is unaligned, or of the other byte order.
  const std::string_view format = buffer_.format;
  if (format != "d" && (format != "f" || (flags & PyBUF_WRITABLE) == 0)) {
    PyBuffer_Release(&buffer_);
    return false;
  }
  data = buffer_.buf;
  holds_floats = format == "f";
  shape.assign(buffer_.shape, buffer_.shape + buffer_.ndim);
  return true;
}

bool array_view::read_list(nb::handle list) {
  if (!PyList_CheckExact(list.ptr()) && !PyTuple_CheckExact(list.ptr())) return false;
  for (const nb::handle item : list) {
    if (!read_number(item, listed_.emplace_back())) return false;
  }
  data = listed_.data();
  shape = {listed_.size()};
  return true;
}

bool array_view::read_capsule(nb::handle capsule, bool is_written) {
  nb::ndarray<nb::c_contig> writable;
  nb::ndarray<nb::ro, nb::c_contig> readable;
  if (!(is_written ? nb::try_cast(capsule, writable, false) : nb::try_cast(capsule, readable, false))) return false;
  exported_ = is_written ? nb::ndarray<nb::ro>(writable) : nb::ndarray<nb::ro>(readable);
  data = const_cast<void*>(exported_.data());
  holds_floats = exported_.dtype() == nb::dtype<float>();
  shape.assign(exported_.shape_ptr(), exported_.shape_ptr() + exported_.ndim());
  const int device = exported_.device_type();
  if (device == nb::device::cuda::value || device == nb::device::cuda_managed::value) gpu = exported_.device_id();
  return true;
}

void array_view::read_parameter(const char* name, nb::handle argument) {
  data = &number_;
  if (read_number(argument, number_) || read_list(argument) ||
      (argument.type().is(numpy.ndarray) && read_buffer(argument, PyBUF_SIMPLE)))
    return;
  const nb::object converted = convert("parameter", name, argument);
  if (!PyCapsule_CheckExact(converted.ptr()) && read_buffer(converted, PyBUF_SIMPLE)) return;
  if (!read_capsule(converted, false))
    throw std::invalid_argument(std::string(name) + " must be C-contiguous on a GPU");
  if (exported_.dtype() != nb::dtype<double>())
    throw nb::type_error((std::string(name) + " must hold float64 on a GPU").c_str());
}

void array_view::read_out(nb::handle argument) {
  if (nb::isinstance(argument, numpy.ndarray) && read_buffer(argument, PyBUF_WRITABLE)) return;
  if (!read_capsule(PyCapsule_CheckExact(argument.ptr()) ? nb::borrow(argument) : convert("foreign_out", argument),
                    true))
    throw std::invalid_argument("out must be writable and C-contiguous");
  if (!holds_floats && exported_.dtype() != nb::dtype<double>()) throw nb::type_error("out must be float32 or float64");
}

bool array_view::overlaps(const double* values, std::size_t count) const {
  const auto start = reinterpret_cast<std::uintptr_t>(data), other = reinterpret_cast<std::uintptr_t>(values);
  return start < other + count * sizeof(double) &&
         other < start + count_of(shape) * (holds_floats ? sizeof(float) : sizeof(double));
}

std::unique_ptr<double[]> array_view::broadcast_to(const array_shape& wider) const {
  constexpr std::size_t values_between_checks = std::size_t{1} << 22;
  const std::size_t count = count_of(wider), axes = wider.size();
  array_shape strides(axes), position(axes);
  for (std::size_t back = 1, stride = 1; back <= shape.size(); stride *= shape[shape.size() - back++])
    strides[axes - back] = shape[shape.size() - back] == 1 ? 0 : stride;
  std::unique_ptr<double[]> values(new double[count]);  // NOLINT(modernize-make-unique): which would zero them first
  const auto* from = static_cast<const double*>(data);
  for (std::size_t i = 0; i < count; ++i) {
    values[i] = *from;
    for (std::size_t axis = axes; axis-- != 0; position[axis] = 0) {
      if (++position[axis] < wider[axis]) {
        from += strides[axis];
        break;
      }
      from -= (wider[axis] - 1) * strides[axis];
    }
    if ((i + 1) % values_between_checks == 0) check_signals();
  }
  return values;
}
