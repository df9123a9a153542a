// The arguments of `sample`. Each reader takes the usual types as they are, and has qgauss/_arguments.py turn any other
// into one of those, or say what is wrong with it.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstddef>
#include <memory>
#include <vector>

using array_shape = std::vector<std::size_t>;

// Call this before any other function here.
void import_numpy();

nanobind::tuple as_tuple(const array_shape& shape);
// The number of elements. Throws if that is beyond a size_t.
std::size_t count_of(const array_shape& shape);

double read_limit(const char* name, nanobind::handle argument);
unsigned read_dim(nanobind::handle argument);
array_shape read_size(nanobind::handle argument);
bool is_float32(nanobind::handle dtype);
nanobind::object new_array(const array_shape& shape, bool holds_floats);

// C-contiguous floats or doubles, on the host or a GPU, held for as long as this lives.
class array_view {
 public:
  static constexpr int on_host = -1;

  array_view() = default;
  array_view(const array_view&) = delete;
  array_view& operator=(const array_view&) = delete;
  ~array_view();

  // Reads doubles. A number is an array with no axes.
  void read_parameter(const char* name, nanobind::handle argument);
  void read_out(nanobind::handle argument);

  // This host array, broadcast to a wider shape.
  [[nodiscard]] std::unique_ptr<double[]> broadcast_to(const array_shape& wider) const;

  [[nodiscard]] bool overlaps(const double* values, std::size_t count) const;

  void* data = nullptr;
  array_shape shape;
  bool holds_floats = false;
  int gpu = on_host;

 private:
  bool read_buffer(nanobind::handle array, int flags);
  bool read_list(nanobind::handle list);
  bool read_capsule(nanobind::handle capsule, bool is_written);

  double number_ = 0;
  std::vector<double> listed_;
  Py_buffer buffer_{};
  nanobind::ndarray<nanobind::ro> exported_;
};
