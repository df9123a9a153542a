// What the parts of the native module share.
#pragma once

#include <nanobind/nanobind.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <functional>
#include <qgauss/bulk.hpp>
#include <stdexcept>

void bind_sampling(nanobind::module_& module);
void bind_fitting(nanobind::module_& module);
void bind_law(nanobind::module_& module);

// What Python calls an argument of the library's.
inline std::string python_name(const qgauss::argument_name& argument) {
  const std::string name = argument.name;
  if (name == "rows") return "size";
  if (name == "geometry") return "matrices and coordinates' parameters";
  return argument.value == nullptr ? name : name + "=" + argument.value;
}

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

// Python's libraries give addresses and streams as integers.
template <class T> T* pointer_at(std::uintptr_t address) {
  return reinterpret_cast<T*>(address);  // NOLINT(performance-no-int-to-ptr)
}

// Runs Python's signal handlers, and throws what they raise. Only the main thread has any.
inline void check_signals() {
  if (syscall(SYS_gettid) != getpid()) return;
  const nanobind::gil_scoped_acquire locked;
  if (PyErr_CheckSignals() != 0) throw nanobind::python_error();
}

// Runs `work` while other Python threads go on, and lets Ctrl-C end it.
template <class Work> void without_gil(const Work& work) {
  const nanobind::gil_scoped_release unlocked;
  qgauss::run_with_poll(check_signals, std::cref(work));
}
