// A progress bar on standard error, if that is a terminal.
#pragma once

#include <chrono>
#include <cstdint>

namespace qgauss::detail {

class stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

class progress {
 public:
  progress(std::uint64_t total, std::uint64_t already_done, bool is_wanted);
  progress(const progress&) = delete;
  progress& operator=(const progress&) = delete;
  ~progress();

  void advance(std::uint64_t rows);

 private:
  double total_;
  double before_;
  double done_ = 0;
  bool is_shown_;
  double last_drawn_ = 0;
  stopwatch clock_;
};

}  // namespace qgauss::detail
