#include "host/files/verify.hpp"

#include <algorithm>

#include "host/files/pipeline.hpp"
#include "host/support/file.hpp"
#include "host/support/progress.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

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

// Reads the rows of a text file as generate wrote them. Any other way of writing the same values is damage too.
class written_text {
 public:
  written_text(const file& in, const metadata& about) : in_(in), about_(about) {}

  // Returns how many bytes the rows took.
  template <class T> u64 read(u64 first_line, u64 rows, T* out) {
    const u64 width = about_.source.width(), most_bytes = rows * width * longest_text_value;
    if (unread_.size() < most_bytes) unread_ += in_.next_bytes(most_bytes - unread_.size());
    const char* const end = unread_.data() + unread_.size();
    const char* at = unread_.data();
    for (u64 i = 0; i < rows * width; ++i) {
      if (at == end) throw damage("the file ends early");
      const auto parsed = std::from_chars(at, end, out[i]);
      if (parsed.ec != std::errc{}) throw damage(text("line ", first_line + i / width, " is not a row of numbers"));
      at = parsed.ptr == end ? end : parsed.ptr + 1;
    }
    const std::string_view expected = encode(about_.source, about_.format, out, rows, scratch_);
    if (unread_.compare(0, expected.size(), expected) != 0)
      throw damage(text("one of lines ", first_line, " to ", first_line + rows - 1, " is not as it was written"));
    unread_.erase(0, expected.size());
    return expected.size();
  }

 private:
  const file& in_;
  const metadata& about_;
  std::string unread_, scratch_;
};

struct stored_rows {
  u64 bytes = 0;
  u64 checksum = 0;
};

// Reads that many rows, from where the file stands.
stored_rows read_stored_rows(const file& in, const metadata& about, u64 count, progress& bar) {
  const sample_request& source = about.source;
  written_text lines(in, about);
  std::vector<double> values(block_rows(source) * source.width());
  stored_rows found;
  for (u64 done = 0; done < count; poll_interrupt()) {
    const u64 first = about.rows.first + done;
    const row_range rows{first, std::min(count - done, block_rows(source) - first % block_rows(source))};
    void* const buffer = values.data();
    if (is_binary(about.format)) {
      const u64 bytes = rows.count * source.row_bytes();
      if (in.read(static_cast<char*>(buffer), bytes) != bytes) throw damage("the file ends early");
      found.bytes += bytes;
    } else {
      found.bytes += with_dtype(source.type, [&](auto value) {
        return lines.read(done + 1, rows.count, static_cast<decltype(value)*>(buffer));
      });
    }
    found.checksum += checksum(source, rows, buffer);
    done += rows.count;
    bar.advance(rows.count);
  }
  return found;
}

// Returns the header's size.
u64 read_header(const file& in, const metadata& about) {
  const std::string header = file_header(about.source, about.format, about.rows.count);
  if (in.next_bytes(header.size()) != header) throw damage("its header is not the one that was written");
  return header.size();
}

void compare_checksums(u64 found, const metadata& about) {
  if (found != about.checksum)
    throw damage(text("its checksum is ", hexadecimal(found), ", and the metadata says ", hexadecimal(about.checksum)));
}

}  // namespace

std::string find_damage(const std::string& path, const metadata& about, const std::vector<executor>& executors,
                        bool shows_progress) {
  const file in = file::to_read(path);
  try {
    read_header(in, about);
    progress bar(about.rows.count, 0, shows_progress);
    const u64 sum = can_regenerate(about) ? compare_with_regenerated(in, about, executors, bar)
                                          : read_stored_rows(in, about, about.rows.count, bar).checksum;
    if (in.size() != about.bytes) return text("it has ", in.size(), " bytes, and the metadata says ", about.bytes);
    compare_checksums(sum, about);
  } catch (const damage& found) {
    return found.what();
  }
  return {};
}

std::string find_damage_in_written_rows(const std::string& path, const metadata& about, bool shows_progress) {
  // A run that stopped before its first checkpoint has nothing to keep, and may have no file.
  if (about.bytes == 0 && about.rows_written == 0 && about.checksum == 0) return {};
  if (!exists(path)) return "it is not there";
  const file in = file::to_read(path);
  if (in.size() < about.bytes) return "it has lost data";
  try {
    const u64 header = read_header(in, about);
    progress bar(about.rows_written, 0, shows_progress);
    const stored_rows found = read_stored_rows(in, about, about.rows_written, bar);
    if (header + found.bytes != about.bytes)
      return text("its ", about.rows_written, " rows take ", header + found.bytes, " bytes, and the metadata says ",
                  about.bytes);
    compare_checksums(found.checksum, about);
  } catch (const damage& found) {
    return found.what();
  }
  return {};
}

}  // namespace qgauss::detail
