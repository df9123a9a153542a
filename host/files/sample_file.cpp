#include "host/files/sample_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "host/files/verify.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

constexpr std::chrono::seconds checkpoint_period{2};

// A row of text has no fixed size, so for text this is a little under the average.
double bytes_a_row(const metadata& of) {
  if (is_binary(of.format)) return static_cast<double>(of.source.row_bytes());
  const bool is_float = of.source.type == dtype::f32;
  const double overflowed = is_float ? overflow_probability<float>(of.source) : overflow_probability<double>(of.source);
  return static_cast<double>(of.source.width()) * (4 + (1 - overflowed) * (is_float ? 5 : 13));
}

}  // namespace

name_lock::name_lock(const std::string& path) {
  const std::string name = path + ".lock";
  // The last holder may unlink the file between our open and our lock.
  for (bool is_current = false; !is_current;) {
    if (access(directory_of(path).c_str(), W_OK) != 0) fail_on("create", path);
    held_ = file(name, O_RDWR | O_CREAT | O_NOFOLLOW);
    if (held_.size() != 0) refuse(in_quotes(name), " is in the way, and is not a qgauss lock");
    // Some cluster file systems have no locks; refusing those would leave no way to run.
    if (flock(held_.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      refuse("another run is writing ", in_quotes(path));
    struct stat ours{}, named{};
    if (fstat(held_.descriptor(), &ours) != 0) fail_on("inspect", name);
    is_current = stat(name.c_str(), &named) == 0 && named.st_ino == ours.st_ino;
  }
}

name_lock::~name_lock() { unlink(held_.name().c_str()); }

sample_file::sample_file(const std::string& path, metadata wanted, overwrite_policy policy)
    : path_(resolved(path)), about_(std::move(wanted)), policy_(policy), lock_(path_) {
  if (policy.resume && exists(journal_path())) {
    resume();
  } else if (!policy.resume || !adopt_finished()) {
    start();
  }
}

std::string sample_file::mismatch_with(const metadata& stored) const {
  metadata wanted = about_;
  if (policy_.adopts_seed) wanted.source.seed = stored.source.seed;
  wanted.source.inverted_by = stored.source.inverted_by;
  return difference(stored, wanted);
}

void sample_file::check_may_replace() const {
  if (policy_.force) return;
  if (exists(path_)) refuse(in_quotes(path_), " exists; --force replaces it");
  if (exists(metadata_path()) && !is_metadata(metadata_path()))
    refuse(in_quotes(metadata_path()), " exists; --force replaces it");
}

void sample_file::check_room(u64 reusable_bytes) const {
  struct statvfs disk{};
  if (statvfs(directory_of(path_).c_str(), &disk) != 0 || disk.f_blocks == 0) return;
  const double available =
      static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize) + static_cast<double>(reusable_bytes);
  const double needed = bytes_a_row(about_) * static_cast<double>(about_.rows.count - about_.rows_written);
  if (needed > available) {
    refuse("not enough disk space for ", in_quotes(path_), ": it needs ", shown_bytes(needed), ", and ",
           shown_bytes(available), " is free");
  }
}

void sample_file::check_kept_rows(const std::string& path, const metadata& stored) const {
  const std::string damage = find_damage_in_written_rows(path, stored, policy_.shows_progress);
  if (!damage.empty())
    refuse("cannot resume, because ", in_quotes(path), " is damaged: ", damage,
           "; --force without --resume starts again");
}

void sample_file::start() {
  check_may_replace();
  const bool has_leftovers = exists(partial_path());
  if (has_leftovers && !policy_.force) {
    refuse(in_quotes(partial_path()), exists(journal_path())
                                          ? " is an unfinished run; --resume carries it on, and --force starts again"
                                          : " exists; --force replaces it");
  }
  check_room(has_leftovers ? file(partial_path(), O_RDONLY).size() : 0);
  // The journal comes first: it holds the seed, and must never claim more than the data file has.
  write_whole(journal_path(), to_json(about_));
  data_ = file(partial_path(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
  append(0, file_header(about_.source, about_.format, about_.rows.count), 0);
}

void sample_file::resume() {
  const metadata stored = read_metadata(journal_path());
  const std::string mismatch = mismatch_with(stored);
  if (!mismatch.empty()) refuse("cannot resume ", in_quotes(path_), ": the unfinished run has ", mismatch);
  about_ = stored;
  // The run stopped between its two renames.
  if (stored.is_complete && !exists(partial_path()) && exists(path_)) {
    check_kept_rows(path_, stored);
    move_into_place(journal_path(), metadata_path());
    is_published_ = true;
    return;
  }
  check_may_replace();
  const u64 size = exists(partial_path()) ? file(partial_path(), O_RDONLY).size() : 0;
  check_kept_rows(partial_path(), stored);
  check_room(size - stored.bytes);
  data_ = file(partial_path(), O_WRONLY | O_CREAT | O_NOFOLLOW);
  data_.cut_at(stored.bytes);
  if (stored.bytes == 0) append(0, file_header(about_.source, about_.format, about_.rows.count), 0);
}

bool sample_file::adopt_finished() {
  if (!exists(path_) || !is_metadata(metadata_path())) return false;
  const metadata stored = read_metadata(metadata_path());
  const std::string mismatch = mismatch_with(stored);
  if (!mismatch.empty() && !policy_.force)
    refuse("cannot resume ", in_quotes(path_), ": it is a finished run with ", mismatch);
  if (!mismatch.empty() || !stored.is_complete || file(path_, O_RDONLY).size() != stored.bytes) return false;
  check_kept_rows(path_, stored);
  about_ = stored;
  is_published_ = true;
  return true;
}

void sample_file::append(u64 rows, std::string_view bytes, u64 checksum) {
  data_.write(bytes);
  // This is only a hint. It starts the disk now, so that a checkpoint finds little to wait for.
  sync_file_range(data_.descriptor(), static_cast<off_t>(about_.bytes), static_cast<off_t>(bytes.size()),
                  SYNC_FILE_RANGE_WRITE);
  record(rows, bytes.size(), checksum);
}

void sample_file::record(u64 rows, u64 bytes, u64 checksum) {
  about_.rows_written += rows;
  about_.bytes += bytes;
  about_.checksum += checksum;
  if (std::chrono::steady_clock::now() - last_checkpoint_ >= checkpoint_period) checkpoint();
}

void sample_file::checkpoint() {
  // After a failed sync the kernel may drop the data and let the next sync pass.
  sync_failed_ = true;
  data_.sync();
  sync_failed_ = false;
  write_whole(journal_path(), to_json(about_));
  last_checkpoint_ = std::chrono::steady_clock::now();
}

void sample_file::salvage() noexcept {
  try {
    if (sync_failed_ || is_published_) return;
    data_.cut_at(about_.bytes);
    checkpoint();
  } catch (const std::exception&) {
    return;  // the last checkpoint still stands
  }
}

void sample_file::discard() noexcept {
  unlink(partial_path().c_str());
  unlink(journal_path().c_str());
}

void sample_file::finish() {
  if (is_published_) return;
  about_.is_complete = true;
  checkpoint();
  check_may_replace();
  move_into_place(partial_path(), path_);
  is_published_ = true;
  move_into_place(journal_path(), metadata_path());
}

}  // namespace qgauss::detail
