// POSIX files, with errors that name the file and the cause.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace qgauss::detail {

// Thrown when the program that reads our output has gone away, which is no fault.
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

  // Returns how many bytes were read, which is fewer than `bytes` only at the file's end.
  std::size_t read(char* to, std::size_t bytes) const;
  // As read(), into a string, which is in the memory of `spare` if one is given.
  [[nodiscard]] std::string next_bytes(std::size_t count, std::string spare = {}) const;
  void write(std::string_view bytes) const;
  void sync() const;
  void cut_at(std::uint64_t size) const;
  // The size in bytes, or 0 unless it is a regular file.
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
// Whether the path is a pipe, a device or a name for one of this process's descriptors. Those are written to, never
// replaced.
bool is_stream(const std::string& path);
// The path after following any symbolic links, even to a file that is not there yet.
std::string resolved(const std::string& path);
std::string directory_of(const std::string& path);
// The extension in lower case, with its dot.
std::string extension_of(const std::string& path);

// Renames a file, and syncs its directory so that the new name survives a crash.
void move_into_place(const std::string& from, const std::string& to);
// Writes a file so that its name never holds only part of the contents.
void write_whole(const std::string& path, std::string_view contents);

void print(std::string_view output);
// Prints one line on standard error.
void tell(const std::string& line);

}  // namespace qgauss::detail
