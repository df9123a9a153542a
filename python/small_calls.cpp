// The short way for a few values of one law: plain numbers in, the GIL kept, and the C API's reading ahead.
// Whatever is unusual or wrong is declined, and goes the long way, which names the fault.
#include <qgauss/qgauss.h>

#include <memory>
#include <qgauss/bulk.hpp>

#include "python/bindings.hpp"

namespace {

namespace nb = nanobind;

// NumPy's float64 is a Python float too.
bool read_number(nb::handle given, double& value) {
  if (!PyFloat_Check(given.ptr()) && !PyLong_CheckExact(given.ptr())) return false;
  value = PyFloat_AsDouble(given.ptr());
  if (value != -1 || PyErr_Occurred() == nullptr) return true;
  PyErr_Clear();
  return false;
}

class small_calls {
 public:
  small_calls(std::uint64_t seed, bool is_ziggurat) {
    qgauss_generator made = nullptr;
    if (qgauss_create(&made, QGAUSS_CPU) != QGAUSS_SUCCESS) throw std::bad_alloc();
    source_.reset(made);
    if (qgauss_set_seed(made, seed) != QGAUSS_SUCCESS || qgauss_set_threads(made, 1) != QGAUSS_SUCCESS ||
        qgauss_set_engine(made, is_ziggurat ? QGAUSS_ZIGGURAT : QGAUSS_EXACT) != QGAUSS_SUCCESS)
      throw std::runtime_error(qgauss_last_error());
  }

  // With `out` None, a float. Otherwise `out`, which is a new NumPy array of floats or doubles. None if it declines.
  nb::object draw(nb::handle offset, nb::handle out, int dim, nb::handle q, nb::handle loc, nb::handle scale,
                  nb::handle lower, nb::handle upper) {
    qgauss::sequence from;
    std::uint64_t first = 0;
    if (!nb::try_cast(offset, first) || !read_number(q, from.law.q) || !read_number(loc, from.law.loc) ||
        !read_number(scale, from.law.scale) || !read_number(lower, from.lower) || !read_number(upper, from.upper) ||
        qgauss_set_offset(source_.get(), first) != QGAUSS_SUCCESS ||
        qgauss_set_dim(source_.get(), dim) != QGAUSS_SUCCESS ||
        qgauss_set_limits(source_.get(), from.lower, from.upper) != QGAUSS_SUCCESS)
      return nb::none();
    from.dim = static_cast<unsigned>(dim);
    if (out.is_none()) {
      double x = 0;
      if (!fill(from, &x, 1)) return nb::none();
      return nb::float_(x);
    }
    Py_buffer view;
    if (PyObject_GetBuffer(out.ptr(), &view, PyBUF_WRITABLE) != 0) throw nb::python_error();
    const std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> held(&view, PyBuffer_Release);
    const auto count = static_cast<std::size_t>(view.len / view.itemsize);
    const bool is_filled = view.itemsize == sizeof(float) ? fill(from, static_cast<float*>(view.buf), count)
                                                          : fill(from, static_cast<double*>(view.buf), count);
    return is_filled ? nb::borrow(out) : nb::none();
  }

 private:
  static auto generator_of(float /*type*/) { return qgauss_generate_float; }
  static auto generator_of(double /*type*/) { return qgauss_generate_double; }

  template <class T> bool fill(const qgauss::sequence& from, T* out, std::size_t count) {
    const qgauss::parameters& law = from.law;
    if (generator_of(T{})(source_.get(), out, count / from.dim, law.q, law.loc, law.scale) != QGAUSS_SUCCESS)
      return false;
    if (may_be_coarse(from) && !qgauss::rounding_warning<T>(from).empty()) return false;
    // The long way warns of that, and of overflow. Within these bounds a small call expects too little of it.
    if (law.scale <= 1e20 && law.q <= (sizeof(T) == sizeof(float) ? 2.5 : 2.9)) return true;
    return qgauss::overflow_probability<T>(from) * static_cast<double>(count) < 0.01;
  }

  std::unique_ptr<qgauss_generator_data, qgauss_status (*)(qgauss_generator)> source_{nullptr, qgauss_destroy};
};

}  // namespace

void bind_small_calls(nb::module_& module) {
  const auto any = nb::arg().none();
  nb::class_<small_calls>(module, "SmallCalls")
      .def(nb::init<std::uint64_t, bool>())
      .def("draw", &small_calls::draw, any, any, nb::arg(), any, any, any, any, any);
}
