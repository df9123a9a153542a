// One column of a file of samples, in any format, a piece at a time.
#pragma once

#include <memory>

#include "host/io/encoding.hpp"
#include "host/io/table.hpp"

namespace qgauss::detail {

struct read_options {
  std::optional<file_format> format;  // else by the npy magic, then the extension, then text
  std::optional<dtype> type;          // of raw values, or that text was rounded to
  u64 raw_width = 1;
  std::string column;  // a number from 1, or a heading; empty if there is only one
  table_options table = {};
};

class sample_reader {
 public:
  virtual ~sample_reader() = default;

  // Replaces `values` with the next ones, at most `most`; none at the end. Throws at a missing value, with its place,
  // unless those are to be skipped.
  virtual void read(std::vector<double>& values, u64 most) = 0;

  [[nodiscard]] virtual dtype type() const = 0;
  // At most this many; 0 if it is not known.
  [[nodiscard]] virtual u64 size() const = 0;
};

// Every column at once, by rows: the first that hold at most `most_values`.
struct sample_table {
  std::vector<double> values;
  u64 columns = 0;
  dtype type = dtype::f64;
  bool is_whole = true;
};
sample_table read_all_columns(const std::string& path, const read_options& options, u64 most_values);

std::unique_ptr<sample_reader> open_samples(const std::string& path, const read_options& options);

}  // namespace qgauss::detail
