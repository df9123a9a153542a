// A file of samples on its way to its final name. It grows as FILE.partial, and FILE.partial.json records how much
// of that is safely on disk. At the end the two become FILE and FILE.json. FILE.lock keeps a second run out.
#pragma once

#include <chrono>

#include "host/files/metadata.hpp"
#include "host/support/file.hpp"

namespace qgauss::detail {

struct overwrite_policy {
  bool force = false;
  bool resume = false;
  bool adopts_seed = false;     // none was given, so a resumed run keeps the one that it drew
  bool shows_progress = false;  // while a resumed run checks what it keeps
};

class name_lock {
 public:
  explicit name_lock(const std::string& path);
  name_lock(const name_lock&) = delete;
  name_lock& operator=(const name_lock&) = delete;
  ~name_lock();

 private:
  file held_;
};

class sample_file {
 public:
  // Throws, with nothing changed, if the run may not or cannot go ahead.
  sample_file(const std::string& path, metadata wanted, overwrite_policy policy);

  [[nodiscard]] const metadata& about() const { return about_; }
  [[nodiscard]] std::string partial_path() const { return path_ + ".partial"; }

  void append(u64 rows, std::string_view bytes, u64 checksum);
  // Counts rows that other processes have written and synced.
  void record(u64 rows, u64 bytes, u64 checksum);

  void checkpoint();
  // After a failure: keeps as much as it can for --resume.
  void salvage() noexcept;
  void discard() noexcept;
  void finish();

 private:
  [[nodiscard]] std::string journal_path() const { return path_ + ".partial.json"; }
  [[nodiscard]] std::string metadata_path() const { return path_ + ".json"; }
  [[nodiscard]] std::string mismatch_with(const metadata& stored) const;
  void start();
  void resume();
  bool adopt_finished();
  void check_may_replace() const;
  void check_kept_rows(const std::string& path, const metadata& stored) const;
  void check_room(u64 reusable_bytes) const;

  std::string path_;
  metadata about_;
  overwrite_policy policy_;
  name_lock lock_;
  file data_;
  bool is_published_ = false;
  bool sync_failed_ = false;
  std::chrono::steady_clock::time_point last_checkpoint_ = std::chrono::steady_clock::now();
};

}  // namespace qgauss::detail
