// Generating, copying from the device, encoding and writing, overlapped in bounded memory.
#pragma once

#include <functional>

#include "host/files/encoding.hpp"
#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

struct chunk {
  row_range rows;
  std::string_view bytes;
  u64 checksum;
};

struct pipeline {
  const sample_request& source;
  file_format format;
  std::vector<executor> executors;
  bool wants_checksum;

  // Hands `consume` every chunk, in order and one at a time. Chunks meet between checksum blocks.
  // On a failure all the chunks before it are still consumed, and then it is rethrown.
  void run(row_range rows, const std::function<void(const chunk&)>& consume) const { run_all({rows}, consume); }
  // As run(), for several ranges, one after another, with one set of threads, streams and buffers.
  void run_all(const std::vector<row_range>& ranges, const std::function<void(const chunk&)>& consume) const;
};

}  // namespace qgauss::detail
