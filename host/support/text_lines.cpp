#include "host/support/text_lines.hpp"

#include <iconv.h>

#include <algorithm>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t piece = std::size_t{1} << 18;
constexpr std::size_t longest_line = std::size_t{32} << 20;

bool append_from(const file& source, std::string& to) {
  const std::size_t before = to.size();
  to.resize(before + piece);
  to.resize(before + source.read(to.data() + before, piece));
  return to.size() > before;
}

// The name of the text's encoding, or null for UTF-8 and the one-byte code pages, whose digits are the same. Takes off
// any byte-order mark.
const char* wide_encoding(std::string& head) {
  const std::pair<std::string_view, const char*> marks[] = {{"\xEF\xBB\xBF"sv, nullptr},
                                                            {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                            {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                            {"\xFF\xFE"sv, "UTF-16LE"},
                                                            {"\xFE\xFF"sv, "UTF-16BE"}};
  for (const auto& [mark, encoding] : marks) {
    if (std::string_view(head).substr(0, mark.size()) != mark) continue;
    head.erase(0, mark.size());
    return encoding;
  }
  // Without a mark, UTF-16 shows as zeros in most bytes of one parity.
  std::size_t zeros[2] = {0, 0};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == 0 ? 1 : 0;
  if (4 * zeros[1] > head.size() && 8 * zeros[0] < zeros[1]) return "UTF-16LE";
  if (4 * zeros[0] > head.size() && 8 * zeros[1] < zeros[0]) return "UTF-16BE";
  return nullptr;
}

}  // namespace

text_lines::text_lines(file source, std::string head) : source_(std::move(source)), undecoded_(std::move(head)) {
  append_from(source_, undecoded_);
  if (undecoded_.rfind("PK\3\4", 0) == 0)
    refuse(in_quotes(name()), " is a workbook or zip archive: save it as CSV or npy");
  if (undecoded_.rfind("\x1F\x8B", 0) == 0)
    refuse(in_quotes(name()), " is compressed: pipe it through gunzip, and read -");
  if (const char* const encoding = wide_encoding(undecoded_)) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) fail_on("decode", name());
    converter_.reset(converter, iconv_close);
  }
  decode();
}

void text_lines::decode() {
  const std::size_t before = text_.size();
  if (converter_) {
    text_.resize(before + 2 * undecoded_.size());
    char *from = undecoded_.data(), *to = text_.data() + before;
    std::size_t left = undecoded_.size(), room = text_.size() - before;
    if (iconv(converter_.get(), &from, &left, &to, &room) == static_cast<std::size_t>(-1) && errno != EINVAL)
      fail_on("decode", name());
    text_.resize(text_.size() - room);
    undecoded_.erase(0, undecoded_.size() - left);
  } else {
    text_ += undecoded_;
    undecoded_.clear();
  }
  if (text_.find('\0', before) != std::string::npos)
    refuse(in_quotes(name()), " is not text; raw samples need --format raw");
}

bool text_lines::read_more() {
  text_.erase(0, position_);
  position_ = 0;
  if (text_.size() > longest_line)
    refuse(in_quotes(name()), " line ", number_ + 1, " is longer than ", shown_bytes(longest_line));
  if (!append_from(source_, undecoded_)) {
    if (!undecoded_.empty()) refuse(in_quotes(name()), " ends in the middle of a character");
    return false;
  }
  decode();
  return true;
}

bool text_lines::next(std::string_view& line) {
  for (bool has_more = true;; has_more = read_more()) {
    if (after_carriage_return_ && position_ < text_.size()) {
      position_ += text_[position_] == '\n' ? 1 : 0;
      after_carriage_return_ = false;
    }
    const std::string_view rest = std::string_view(text_).substr(position_);
    // Control-Z ends a file that DOS tools saved.
    const auto* const end =
        std::find_if(rest.begin(), rest.end(), [](char c) { return c == '\n' || c == '\r' || c == '\x1A'; });
    if (end == rest.end() && has_more) continue;
    if (rest.empty()) return false;
    line = rest.substr(0, static_cast<std::size_t>(end - rest.begin()));
    after_carriage_return_ = end != rest.end() && *end == '\r';
    position_ += std::min(line.size() + 1, rest.size());
    ++number_;
    return true;
  }
}

}  // namespace qgauss::detail
