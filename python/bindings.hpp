// What the parts of the native module share.
#pragma once

#include <nanobind/nanobind.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <exception>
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
  if (name == "density" && argument.value != nullptr)
    return std::string_view(argument.value) == "true" ? "density=True" : "density=False";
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

// When the interpreter exits, it ends each daemon thread that asks for the GIL, by unwinding its stack. That would run
// our destructors with no GIL, and abort at the first function that may not throw. So such a thread sleeps instead
// until the process is gone, as Python's own do from version 3.14.
[[noreturn]] inline void sleep_until_exit() {
  for (;;) pause();
}

inline void take_back_gil(PyThreadState* state) {
  try {
    PyEval_RestoreThread(state);
  } catch (...) {
    sleep_until_exit();
  }
}

// Runs `work` while other Python threads go on, and lets Ctrl-C end it.
template <class Work> void without_gil(const Work& work) {
  std::exception_ptr failure;
  PyThreadState* const state = PyEval_SaveThread();
  try {
    qgauss::run_with_poll(check_signals, std::cref(work));
  } catch (...) {
    failure = std::current_exception();
  }
  take_back_gil(state);
  if (failure) std::rethrow_exception(failure);
}
