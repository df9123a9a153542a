// Errors that say which argument is at fault, so that a program built on qgauss can name it in its users' words.
#pragma once

#include <qgauss/detail/config.hpp>

#ifndef __CUDACC_RTC__
#include <memory>
#include <string>
#include <vector>
#endif

namespace qgauss {

// An argument that a message mentions. Both members are string literals.
struct argument_name {
  const char* name;             // Its name in C++, such as "q".
  const char* value = nullptr;  // The value that the message advises for it, if any.
};

#ifndef __CUDACC_RTC__
// A message in which the names of arguments are kept apart from the other words.
class argument_message {
 public:
  // Adds words, an argument or another message to the end.
  void append(const std::string& words) { parts_.push_back({words, {nullptr}}); }
  void append(const argument_name& argument) { parts_.push_back({{}, argument}); }
  void append(const argument_message& more) { parts_.insert(parts_.end(), more.parts_.begin(), more.parts_.end()); }

  // The message, with what `spell(argument_name)` returns in place of each argument.
  template <class Spelling> [[nodiscard]] std::string text(const Spelling& spell) const {
    std::string joined;
    for (const part& next : parts_) joined += next.argument.name == nullptr ? next.words : spell(next.argument);
    return joined;
  }

  // The message with the names that C++ uses.
  [[nodiscard]] std::string text() const {
    return text([](const argument_name& argument) {
      return std::string(argument.name) + (argument.value == nullptr ? "" : std::string(" = ") + argument.value);
    });
  }

  // The first argument that the message mentions, which in an error is the one at fault. Null if there is none.
  [[nodiscard]] const char* argument() const noexcept {
    for (const part& next : parts_) {
      if (next.argument.name != nullptr) return next.argument.name;
    }
    return nullptr;
  }

 private:
  struct part {
    std::string words;
    argument_name argument;
  };
  std::vector<part> parts_;
};

// What qgauss throws for a bad argument. It is a `std::invalid_argument`, and its `what()` names the argument.
//
// With `-fno-exceptions` the message is printed, and the program aborts. On a GPU a bad argument traps: the kernel
// stops, and every later call in that CUDA context fails until the process ends or resets the device. So check
// parameters on the host where you can.
class QGAUSS_VISIBLE argument_error : public std::invalid_argument {
 public:
  // An error with that message.
  explicit argument_error(const argument_message& message)
      : std::invalid_argument(message.text()), message_(std::make_shared<argument_message>(message)) {}

  // The message, with its arguments as data.
  [[nodiscard]] const argument_message& message() const noexcept { return *message_; }

 private:
  std::shared_ptr<const argument_message> message_;  // shared, because copying an exception must not throw
};
#endif

namespace detail {

using field = argument_name;

#ifndef __CUDACC_RTC__
template <class Error> [[noreturn]] void throw_or_abort(const Error& error) {
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
  throw error;
#else
  static_cast<void>(std::fprintf(stderr, "qgauss: %s\n", error.what()));
  std::abort();
#endif
}

inline std::string as_message_part(u32 number) { return std::to_string(number); }
template <class Part> const Part& as_message_part(const Part& part) {
  return part;  // NOLINT(bugprone-return-const-ref-from-parameter): it is appended within the same expression
}

template <class... Parts> [[noreturn]] QGAUSS_COLD void throw_argument_error(Parts... parts) {
  argument_message message;
  (message.append(as_message_part(parts)), ...);
  throw_or_abort(argument_error(message));
}
#endif

// The message's parts are string literals, counts and fields. On a device a bad argument traps, so that the launch
// fails instead of giving wrong samples.
template <class... Parts> QGAUSS_INLINE void require(bool holds, [[maybe_unused]] Parts... message) {
  if (!holds) {
#ifdef __CUDA_ARCH__
    __trap();
#elif defined(QGAUSS_ON_GPU)
    __builtin_trap();
#else
    throw_argument_error(message...);
#endif
  }
}

}  // namespace detail
}  // namespace qgauss
