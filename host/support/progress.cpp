#include "host/support/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

void draw(const std::string& line) { static_cast<void>(std::fputs(("\r" + line + "\033[K").c_str(), stderr)); }

std::string shown_time(double seconds) {
  if (seconds < 100) return fixed(seconds, 0) + " s";
  return seconds < 6000 ? fixed(seconds / 60, 0) + " min" : fixed(seconds / 3600, 1) + " h";
}

}  // namespace

progress::progress(std::uint64_t total, std::uint64_t already_done, bool is_wanted)
    : total_(static_cast<double>(total)),
      before_(static_cast<double>(already_done)),
      is_shown_(is_wanted && isatty(STDERR_FILENO) != 0) {}

progress::~progress() {
  if (last_drawn_ > 0) draw("");
}

void progress::advance(std::uint64_t rows) {
  done_ += static_cast<double>(rows);
  if (!is_shown_ || clock_.seconds() - last_drawn_ < 0.1) return;
  last_drawn_ = clock_.seconds();
  constexpr int width = 30;
  const double share = std::min(1., (before_ + done_) / total_), rate = done_ / last_drawn_;
  draw(text("[", padded(std::string(static_cast<std::size_t>(share * width), '#'), -width), "] ",
            padded(fixed(100 * share, 0), 3), "%  ", fixed(rate / 1e6, 1), " M rows/s  ",
            shown_time((total_ - before_ - done_) / rate), " left"));
}

}  // namespace qgauss::detail
