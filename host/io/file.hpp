// POSIX files, with errors that name the file and the cause.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace qgauss::detail {

// The reader went away, which is no fault.
struct closed_pipe : std::runtime_error {
  closed_pipe() : std::runtime_error("closed pipe") {}
};

// Throws what errno says.
[[noreturn]] void fail_on(const char* action, const std::string& path);

class file {
 public:
  file() = default;
  file(const std::string& path, int flags);
  file(file&& other) noexcept { swap(other); }
  file& operator=(file&& other) noexcept {
    swap(other);
    return *this;
  }
  ~file();

  // "-" is standard input or output.
  static file to_read(const std::string& path);
  static file to_stream_to(const std::string& path);

  // Fewer than `bytes` only at the end.
  std::size_t read(char* to, std::size_t bytes) const;
  // The same as a string, in the memory of `spare` if one is given.
  [[nodiscard]] std::string next_bytes(std::size_t count, std::string spare = {}) const;
  void write(std::string_view bytes) const;
  void sync() const;
  void cut_at(std::uint64_t size) const;
  // 0 unless it is a regular file.
  [[nodiscard]] std::uint64_t size() const;

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  static file copy_of(int descriptor, const char* name);
  void swap(file& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    name_.swap(other.name_);
  }

  int descriptor_ = -1;
  std::string name_;
};

bool exists(const std::string& path);
// A pipe, a device or a name for one of this process's descriptors: written to, never replaced.
bool is_stream(const std::string& path);
// Through any symbolic links, even to a file that is not there yet.
std::string resolved(const std::string& path);
std::string directory_of(const std::string& path);
// In lower case, with its dot.
std::string extension_of(const std::string& path);

// Renames, and makes that last.
void move_into_place(const std::string& from, const std::string& to);
// The name never holds part of the contents.
void write_whole(const std::string& path, std::string_view contents);

void print(std::string_view output);
// One line on standard error.
void tell(const std::string& line);

}  // namespace qgauss::detail
