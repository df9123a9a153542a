#include "host/files/verify.hpp"

#include <algorithm>

#include "host/files/pipeline.hpp"
#include "host/support/progress.hpp"
#include "host/support/text.hpp"
#include "host/support/text_lines.hpp"

namespace qgauss::detail {
namespace {

struct damage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

u64 compare_with_regenerated(const file& in, const metadata& about, const std::vector<executor>& executors,
                             progress& bar) {
  std::string buffer;
  u64 sum = 0;
  pipeline{about.source, about.format, executors, true}.run(about.rows, [&](const chunk& finished) {
    buffer = in.next_bytes(finished.bytes.size(), std::move(buffer));
    const std::string_view found = buffer;
    if (found != finished.bytes) {
      const auto* const bad = std::mismatch(found.begin(), found.end(), finished.bytes.begin()).first;
      const u64 good_rows = is_binary(about.format) ? static_cast<u64>(bad - found.begin()) / about.source.row_bytes()
                                                    : static_cast<u64>(std::count(found.begin(), bad, '\n'));
      throw damage(text("the first bad row is row ", finished.rows.first - about.rows.first + good_rows,
                        ", counted from 0", bad == found.end() ? ", where the file ends early" : ""));
    }
    sum += finished.checksum;
    bar.advance(finished.rows.count);
  });
  return sum;
}

template <class T> void parse_rows(text_lines& lines, u64 rows, u64 width, T* out) {
  std::string_view line;
  for (u64 row = 0; row < rows; ++row) {
    if (!lines.next(line)) throw damage("the file ends early");
    for (u64 column = 0; column < width; ++column) {
      const auto parsed = std::from_chars(line.begin(), line.end(), *out++);
      if (parsed.ec != std::errc{}) throw damage(text("line ", lines.number(), " is not a row of numbers"));
      line.remove_prefix(std::min(line.size(), static_cast<std::size_t>(parsed.ptr - line.begin()) + 1));
    }
  }
}

u64 stored_checksum(const file& in, const metadata& about, progress& bar) {
  const sample_request& source = about.source;
  std::optional<text_lines> lines;
  if (!is_binary(about.format)) lines.emplace(file::to_read(in.name()));
  std::vector<double> values(block_rows(source) * source.width());
  u64 sum = 0;
  for (u64 done = 0; done < about.rows.count;) {
    const u64 first = about.rows.first + done;
    const row_range rows{first, std::min(about.rows.count - done, block_rows(source) - first % block_rows(source))};
    void* const buffer = values.data();
    if (lines) {
      with_dtype(source.type, [&](auto value) {
        parse_rows(*lines, rows.count, source.width(), static_cast<decltype(value)*>(buffer));
      });
    } else if (in.read(static_cast<char*>(buffer), rows.count * source.row_bytes()) !=
               rows.count * source.row_bytes()) {
      throw damage("the file ends early");
    }
    sum += checksum(source, rows, buffer);
    done += rows.count;
    bar.advance(rows.count);
  }
  return sum;
}

}  // namespace

std::string find_damage(const std::string& path, const metadata& about, const std::vector<executor>& executors,
                        bool shows_progress) {
  const file in = file::to_read(path);
  const std::string header = file_header(about.source, about.format, about.rows.count);
  if (in.next_bytes(header.size()) != header) return "its header is not the one that was written";
  try {
    progress bar(about.rows.count, 0, shows_progress);
    const u64 sum =
        can_regenerate(about) ? compare_with_regenerated(in, about, executors, bar) : stored_checksum(in, about, bar);
    if (in.size() != about.bytes) return text("it has ", in.size(), " bytes, and the metadata says ", about.bytes);
    if (sum != about.checksum)
      return text("its checksum is ", hexadecimal(sum), ", and the metadata says ", hexadecimal(about.checksum));
  } catch (const damage& found) {
    return found.what();
  }
  return {};
}

}  // namespace qgauss::detail
