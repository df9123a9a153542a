// The FILE of `test` and `fit`.
#pragma once

#include "host/cli/options.hpp"
#include "host/files/metadata.hpp"
#include "host/readers/sample_reader.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {

inline flag_list input_flags() {
  return in_group("Reading a file",
                  {{"--column", "C", "The column, by its heading or its number from 1"},
                   {"--format", "text|csv|raw|npy", "The file's format (default: by the contents and the extension)"}});
}
inline const flag input_operand{"FILE", nullptr, "npy, raw, text or CSV; - is standard input"};

// FILE.json, if generate left one.
inline std::optional<metadata> metadata_beside(const std::string& path) {
  if (path == "-" || is_stream(path)) return std::nullopt;
  const std::string beside = resolved(path) + ".json";
  return exists(beside) && is_metadata(beside) ? std::optional(read_metadata(beside)) : std::nullopt;
}

// Whether FILE.json is still about FILE. If the size differs, another program has written the file since.
inline bool still_describes(const std::optional<metadata>& about, const std::string& path) {
  return about && file::to_read(path).size() == about->bytes;
}

inline read_options read_options_from(const arguments& args, const std::optional<metadata>& about) {
  const std::string& path = args.operands.front();
  read_options options;
  if (still_describes(about, path)) {
    options = {
        about->format, about->source.type, about->source.width(), {"1"}, {decimal_mark::point, false, 0, false, true}};
  } else if (about) {
    tell(text("note: ", in_quotes(path), " has changed since its .json was written"));
  }
  if (args.has("--format")) options.format = args.choice("--format", format_names, file_format::text);
  if (args.has("--dtype")) options.type = args.choice("--dtype", dtype_names, dtype::f64);
  if (args.has("--column")) options.columns = {args.word("--column")};
  options.table = table_options_from(args, options.table);
  return options;
}

inline std::unique_ptr<sample_reader> open_input(const arguments& args, const std::optional<metadata>& about) {
  return open_samples(args.operands.front(), read_options_from(args, about));
}

inline std::string verdict_line(double p_value, double alpha) {
  return text(p_value >= alpha ? "PASS" : "FAIL", " at alpha = ", alpha,
              " (all checks together: p = ", shown(p_value, 4), ")\n");
}

}  // namespace qgauss::detail
