// The lines of a text file as UTF-8, whatever its encoding and line ends. Every reader of text goes through here.
#pragma once

#include <memory>

#include "host/support/file.hpp"

namespace qgauss::detail {

class text_lines {
 public:
  // `head` is what has already been read from the file.
  explicit text_lines(file source, std::string head = {});

  // The line is good until the next call.
  bool next(std::string_view& line);

  [[nodiscard]] std::uint64_t number() const { return number_; }
  [[nodiscard]] const std::string& name() const { return source_.name(); }

 private:
  bool read_more();
  void decode();

  file source_;
  std::shared_ptr<void> converter_;
  std::string undecoded_;
  std::string text_;
  std::size_t position_ = 0;
  std::uint64_t number_ = 0;
  bool after_carriage_return_ = false;
};

}  // namespace qgauss::detail
