// FILE.json: all that it takes to make FILE again. docs/reference/sample-files.md has the format.
#pragma once

#include <optional>

#include "host/files/encoding.hpp"

namespace qgauss::detail {

// The `arithmetic` of a request's rows. It goes up for those whose last bits a release moves, and only for
// those.
u64 arithmetic_of(const sample_request& source);

struct metadata {
  sample_request source;
  file_format format = file_format::text;
  row_range rows{};
  std::optional<u64> unknown_arithmetic;  // that of a file whose rows this release cannot make

  // What is safely in the file: all of it, once the run is complete.
  u64 rows_written = 0;
  u64 bytes = 0;
  u64 checksum = 0;
  bool is_complete = false;
};

std::string to_json(const metadata& about);
metadata read_metadata(const std::string& path);
// Whether the file is ours at all, even if damaged or of another version.
bool is_metadata(const std::string& path);

// Every setting that decides a file's bytes: its name, and its value as JSON.
std::vector<std::pair<std::string, std::string>> settings_in_words(const metadata& about);

// The first setting in which two runs differ, in words; empty if they would give the same bytes.
std::string difference(const metadata& stored, const metadata& wanted);

std::string hexadecimal(u64 value);

}  // namespace qgauss::detail
