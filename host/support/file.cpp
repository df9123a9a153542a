#include "host/support/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <system_error>

#include "host/support/text.hpp"

namespace qgauss::detail {

namespace fs = std::filesystem;

void fail_on(const char* action, const std::string& path) {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(), text("cannot ", action, " ", in_quotes(path)));
}

file::file(const std::string& path, int flags) : descriptor_(open(path.c_str(), flags | O_CLOEXEC, 0666)), name_(path) {
  if (descriptor_ < 0) fail_on((flags & O_CREAT) != 0 ? "create" : "open", path);
}

file::~file() {
  if (descriptor_ >= 0) close(descriptor_);
}

file file::copy_of(int descriptor, const char* name) {
  file duplicate;
  duplicate.name_ = name;
  duplicate.descriptor_ = dup(descriptor);
  if (duplicate.descriptor_ < 0) fail_on("use", name);
  return duplicate;
}

file file::to_read(const std::string& path) {
  return path == "-" ? copy_of(STDIN_FILENO, "standard input") : file(path, O_RDONLY);
}

file file::to_stream_to(const std::string& path) {
  return path == "-" || path == "/dev/stdout" ? copy_of(STDOUT_FILENO, "standard output")
                                              : file(path, O_WRONLY | O_APPEND);
}

std::size_t file::read(char* to, std::size_t bytes) const {
  std::size_t done = 0;
  while (done < bytes) {
    const ssize_t got = ::read(descriptor_, to + done, bytes - done);
    if (got == 0) break;
    if (got < 0 && errno != EINTR) fail_on("read", name_);
    if (got > 0) done += static_cast<std::size_t>(got);
  }
  return done;
}

std::string file::next_bytes(std::size_t count, std::string spare) const {
  spare.resize(count);
  spare.resize(read(spare.data(), count));
  return spare;
}

void file::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t put = ::write(descriptor_, bytes.data(), bytes.size());
    if (put < 0 && errno == EPIPE) throw closed_pipe();
    if (put < 0 && errno != EINTR) fail_on("write", name_);
    if (put > 0) bytes.remove_prefix(static_cast<std::size_t>(put));
  }
}

void file::sync() const {
  // Some file systems cannot sync a directory, and say so with EINVAL.
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail_on("sync", name_);
}

void file::cut_at(std::uint64_t size) const {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0 || lseek(descriptor_, 0, SEEK_END) < 0)
    fail_on("resize", name_);
}

std::uint64_t file::size() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) fail_on("inspect", name_);
  return S_ISREG(status.st_mode) ? static_cast<std::uint64_t>(status.st_size) : 0;
}

bool exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

bool is_stream(const std::string& path) {
  for (const char* const prefix : {"/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"}) {
    if (path.rfind(prefix, 0) == 0) return true;
  }
  struct stat status{};
  return path == "-" || (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

std::string resolved(const std::string& path) {
  fs::path at = path;
  std::error_code unreadable;
  for (int hops = 0; fs::is_symlink(at, unreadable); ++hops) {
    if (hops == 40) refuse(in_quotes(path), " is a loop of symbolic links");
    at = at.parent_path() / fs::read_symlink(at);
  }
  if (fs::is_directory(at, unreadable)) refuse(in_quotes(path), " is a directory, not a file");
  return at;
}

std::string directory_of(const std::string& path) {
  return fs::path(path).has_parent_path() ? fs::path(path).parent_path().string() : ".";
}

std::string extension_of(const std::string& path) {
  std::string extension = fs::path(path).extension();
  for (char& letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return extension;
}

void move_into_place(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) fail_on("rename a file to", to);
  file(directory_of(to), O_RDONLY | O_DIRECTORY).sync();
}

void write_whole(const std::string& path, std::string_view contents) {
  if (is_stream(path)) return file::to_stream_to(path).write(contents);
  const std::string target = resolved(path), temporary = target + ".writing";
  try {
    const file out(temporary, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
    out.write(contents);
    out.sync();
    move_into_place(temporary, target);
  } catch (...) {
    unlink(temporary.c_str());
    throw;
  }
}

void print(std::string_view output) { file::to_stream_to("-").write(output); }

void tell(const std::string& line) { static_cast<void>(std::fputs(("qgauss: " + line + "\n").c_str(), stderr)); }

}  // namespace qgauss::detail
