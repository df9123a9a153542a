// Small charts as SVG: a grid of panels with linear or logarithmic axes.
#pragma once

#include <string>
#include <vector>

namespace qgauss::detail {

struct xy {
  double x;
  double y;
};

enum class mark_style : int { line, dots, bars };

// Okabe and Ito's, which colour-blind readers can tell apart.
namespace colour {
inline constexpr const char* blue = "#0072b2";
inline constexpr const char* red = "#d55e00";
inline constexpr const char* green = "#009e73";
inline constexpr const char* pink = "#cc79a7";
inline constexpr const char* sky = "#9ccbe8";
inline constexpr const char* black = "#222222";
}  // namespace colour

struct series {
  std::string label;
  mark_style style;
  const char* colour;
  std::vector<xy> points;  // a bar runs from its x to the next one's; points that an axis cannot show are left out
};

struct axis {
  std::string label;
  bool is_log = false;
};

// Shades from 0 to 1 on a square grid over [-reach, reach]^2, by rows from the bottom.
struct heat_map {
  double reach = 0;
  std::size_t side = 0;
  std::vector<double> shades = {};
};

struct panel {
  std::string title;
  axis x;
  axis y;
  std::vector<series> drawn = {};
  heat_map heat = {};
};

std::string to_svg(const std::string& title, const std::vector<panel>& panels, std::size_t columns);

}  // namespace qgauss::detail
