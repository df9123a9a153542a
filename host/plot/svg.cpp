#include "host/plot/svg.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "host/files/json_report.hpp"

namespace qgauss::detail {
namespace {

constexpr double panel_width = 380, panel_height = 300, left = 66, right = 20, top = 28, bottom = 46, heading = 58;
constexpr double plot_width = panel_width - left - right, plot_height = panel_height - top - bottom;

// XML allows neither control characters nor bytes that are not UTF-8.
std::string escaped(const std::string& words) {
  std::string safe;
  for (const char letter : valid_utf8(words)) {
    safe += letter == '&'   ? "&amp;"
            : letter == '<' ? "&lt;"
            : letter == '>' ? "&gt;"
                            : std::string(1, static_cast<unsigned char>(letter) < ' ' ? ' ' : letter);
  }
  return safe;
}

std::string pixel(double at) { return fixed(at, 1); }

std::string label_at(double x, double y, const std::string& words, const char* anchor, const char* more = "") {
  return text("<text x='", pixel(x), "' y='", pixel(y), "' text-anchor='", anchor, "'", more, ">", escaped(words),
              "</text>\n");
}

std::string box(double x, double y, double width, double height, const std::string& paint) {
  return text("<rect x='", pixel(x), "' y='", pixel(y), "' width='", pixel(width), "' height='", pixel(height), "' ",
              paint, "/>\n");
}

class scale {
 public:
  explicit scale(bool is_log) : is_log_(is_log) {}

  [[nodiscard]] bool shows(double value) const { return std::abs(value) < 1e307 && (!is_log_ || value > 0); }

  void include(double value) {
    low_ = std::min(low_, mapped(value));
    high_ = std::max(high_, mapped(value));
  }

  void add_margin(double share) {
    if (low_ > high_) low_ = high_ = 0;
    const double margin = high_ > low_ ? share * (high_ - low_) : std::max(1., std::abs(low_) / 2);
    low_ -= low_ == 0 && !is_log_ && high_ > 0 ? 0 : margin;
    high_ += margin;
  }

  // A value's position along the axis, from 0 to 1.
  [[nodiscard]] double position(double value) const { return (mapped(value) - low_) / (high_ - low_); }

  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const {
    const bool by_decades = is_log_ && high_ - low_ > 1.5;
    const double from = is_log_ && !by_decades ? std::pow(10, low_) : low_,
                 to = is_log_ && !by_decades ? std::pow(10, high_) : high_;
    const double rough = std::max((to - from) / 6, by_decades ? 1. : 0.),
                 unit = std::pow(10, std::floor(std::log10(rough)));
    const double step = unit * (rough <= unit ? 1 : rough <= 2 * unit ? 2 : rough <= 5 * unit ? 5 : 10);
    std::vector<std::pair<double, std::string>> found;
    for (int i = 0; i < 8; ++i) {
      const double tick = (std::ceil(from / step) + i) * step + 0.;
      if (!(tick <= to)) break;
      const double value = by_decades ? std::pow(10, tick) : tick;
      found.emplace_back(by_decades ? (tick - low_) / (high_ - low_) : position(tick),
                         by_decades && std::abs(tick) > 3 ? "1e" + shown(tick) : shown(value, 6));
    }
    return found;
  }

 private:
  [[nodiscard]] double mapped(double value) const { return is_log_ ? std::log10(value) : value; }

  bool is_log_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
};

std::string draw_series(const series& one, const scale& across, const scale& up) {
  std::string path;
  double last_x = 0, last_y = 0;
  bool is_first = true;
  for (const xy& point : one.points) {
    if (!across.shows(point.x) || !up.shows(point.y)) continue;
    const double x = across.position(point.x) * plot_width, y = (1 - up.position(point.y)) * plot_height;
    if (one.style == mark_style::dots) path += text("M", pixel(x), " ", pixel(y), "h.01");
    if (one.style == mark_style::line) path += text(is_first ? "M" : "L", pixel(x), " ", pixel(y));
    if (one.style == mark_style::bars && !is_first)
      path += text("M", pixel(last_x), " ", plot_height, "V", pixel(last_y), "H", pixel(x), "V", plot_height, "z");
    std::tie(last_x, last_y, is_first) = std::tuple(x, y, false);
  }
  if (one.style == mark_style::bars) return text("<path d='", path, "' fill='", one.colour, "'/>\n");
  const double width = one.style == mark_style::dots ? 4 : one.points.size() > 500 ? 0.7 : 1.4;
  return text("<path d='", path, "' fill='none' stroke='", one.colour, "' stroke-width='", width,
              "' stroke-linecap='round' stroke-linejoin='round'/>\n");
}

std::string draw_heat(const heat_map& heat) {
  std::string drawn;
  for (std::size_t i = 0; i < heat.shades.size(); ++i) {
    if (heat.shades[i] < 0.005) continue;
    const auto channel = [&](double darkest) { return fixed(255 + (darkest - 255) * heat.shades[i], 0); };
    const std::size_t row = i / heat.side, column = i % heat.side;
    const double cell = plot_height / static_cast<double>(heat.side);
    drawn += box((plot_width - plot_height) / 2 + static_cast<double>(column) * cell,
                 plot_height - static_cast<double>(row + 1) * cell, cell + 0.3, cell + 0.3,
                 text("fill='rgb(", channel(0), ",", channel(60), ",", channel(130), ")'"));
  }
  return "<g shape-rendering='crispEdges'>\n" + drawn + "</g>\n";
}

std::string draw_panel(const panel& one) {
  scale across(one.x.is_log), up(one.y.is_log);
  const auto include = [&](xy point) {
    if (!across.shows(point.x) || !up.shows(point.y)) return;
    across.include(point.x);
    up.include(point.y);
  };
  for (const series& marks : one.drawn) {
    std::for_each(marks.points.begin(), marks.points.end(), include);
    if (marks.style == mark_style::bars) up.include(0);
  }
  for (const double corner : {-one.heat.reach, one.heat.reach}) {
    if (one.heat.side > 0) include({corner * plot_width / plot_height, corner});
  }
  across.add_margin(one.heat.side > 0 ? 0 : 0.02);
  up.add_margin(one.heat.side > 0 ? 0 : 0.04);

  std::string drawn = draw_heat(one.heat);
  const char* const grid = "' stroke='#000' stroke-opacity='.1'/>\n";
  for (const auto& [at, name] : across.ticks()) {
    drawn += text("<path d='M", pixel(at * plot_width), " 0v", plot_height, grid,
                  label_at(at * plot_width, plot_height + 15, name, "middle"));
  }
  for (const auto& [at, name] : up.ticks()) {
    drawn += text("<path d='M0 ", pixel((1 - at) * plot_height), "h", plot_width, grid,
                  label_at(-5, (1 - at) * plot_height + 4, name, "end"));
  }
  for (const series& marks : one.drawn) drawn += draw_series(marks, across, up);
  return drawn + box(0, 0, plot_width, plot_height, "fill='none' stroke='#555'") +
         label_at(plot_width / 2, -8, one.title, "middle", " font-size='13'") +
         label_at(plot_width / 2, plot_height + 33, one.x.label, "middle") +
         label_at(-plot_height / 2, -52, one.y.label, "middle", " transform='rotate(-90)'");
}

std::string draw_legend(const std::vector<panel>& panels) {
  std::string drawn;
  std::vector<std::string> seen{""};
  double x = left;
  for (const panel& one : panels) {
    for (const series& marks : one.drawn) {
      if (std::find(seen.begin(), seen.end(), marks.label) != seen.end()) continue;
      seen.push_back(marks.label);
      const bool is_line = marks.style == mark_style::line;
      drawn += box(x, is_line ? 43 : 39, 10, is_line ? 2 : 10,
                   text("rx='", marks.style == mark_style::dots ? 5 : 0, "' fill='", marks.colour, "'"));
      drawn += label_at(x + 14, 48, marks.label, "start");
      x += 34 + 6.2 * static_cast<double>(marks.label.size());
    }
  }
  return drawn;
}

}  // namespace

std::string to_svg(const std::string& title, const std::vector<panel>& panels, std::size_t columns) {
  const std::size_t rows = (panels.size() + columns - 1) / columns;
  const double width = panel_width * static_cast<double>(columns),
               height = heading + panel_height * static_cast<double>(rows);
  std::string svg = text(
      "<svg xmlns='http://www.w3.org/2000/svg' width='", width, "' height='", height, "' viewBox='0 0 ", width, " ",
      height, "' font-family='sans-serif' font-size='11' fill='#222'>\n", box(0, 0, width, height, "fill='#fff'"),
      label_at(left, 24, title, "start", " font-size='15'"), draw_legend(panels));
  for (std::size_t i = 0; i < panels.size(); ++i) {
    const std::size_t row = i / columns, column = i % columns;
    svg += text("<g transform='translate(", left + panel_width * static_cast<double>(column), " ",
                heading + top + panel_height * static_cast<double>(row), ")'>\n", draw_panel(panels[i]), "</g>\n");
  }
  return svg + "</svg>\n";
}

}  // namespace qgauss::detail
