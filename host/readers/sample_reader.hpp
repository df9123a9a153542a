// Some columns of a file of samples, in any format, a piece at a time.
#pragma once

#include <memory>

#include "host/files/encoding.hpp"
#include "host/readers/table.hpp"

namespace qgauss::detail {

enum class last_column : int {
  value,
  weight,      // none may be negative
  bin_weight,  // likewise, and one that is left out as missing is read as NaN, so that its bin keeps its place
};

struct read_options {
  std::optional<file_format> format;  // else by the npy magic, then the extension, then text
  std::optional<dtype> type;          // of raw values, or that text was rounded to
  u64 raw_width = 1;
  // Each column is named by its number from 1, by its heading, or by an empty string for the only other column of
  // numbers. An empty list takes all that hold numbers.
  std::vector<std::string> columns = {""};
  table_options table = {};
  std::vector<std::string> flags = {};  // that named each column, for messages; --column if there are none
  last_column last = last_column::value;
};

struct column_name {
  std::size_t index;
  std::string heading = {};

  // The column as messages mention it: its number from 1, and its heading if it has one.
  [[nodiscard]] std::string in_words() const;
  // The column as --column takes it.
  [[nodiscard]] std::string as_typed() const { return heading.empty() ? std::to_string(index + 1) : heading; }
};

class sample_reader {
 public:
  virtual ~sample_reader() = default;

  // Replaces `values` with those of the next rows, at most `most` rows; none at the end. Throws at a missing value,
  // with its place, unless those are to be skipped.
  virtual void read(std::vector<double>& values, u64 most) = 0;

  [[nodiscard]] virtual dtype type() const = 0;
  // An upper bound on the number of rows; 0 if none is known.
  [[nodiscard]] virtual u64 size() const = 0;
  // The columns that are read.
  [[nodiscard]] const std::vector<column_name>& names() const { return names_; }

 protected:
  std::vector<column_name> names_;
};

// A file's first rows, row after row: as many as hold at most `most_values`.
struct sample_table {
  std::vector<double> values;
  u64 columns = 0;
  dtype type = dtype::f64;
  bool is_whole = true;
  std::vector<column_name> names = {};

  [[nodiscard]] std::vector<double> column(u64 index) const {
    std::vector<double> picked(values.size() / columns);
    for (u64 i = 0; i < picked.size(); ++i) picked[i] = values[i * columns + index];
    return picked;
  }
};
// If it `must_be_whole`, a longer file is refused, at once where its size is known.
sample_table read_table(const std::string& path, const read_options& options, u64 most_values,
                        bool must_be_whole = false);

std::unique_ptr<sample_reader> open_samples(const std::string& path, read_options options);

}  // namespace qgauss::detail
