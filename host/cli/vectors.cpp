#include "host/cli/vectors.hpp"

#include <algorithm>

#include "host/io/matrix.hpp"
#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

const std::vector<std::string> width_flags{"--scale", "--beta", "--std", "--thermal-speed", "--temperature"};

std::map<std::string, std::vector<std::string>> lists_in(const arguments& given) {
  std::map<std::string, std::vector<std::string>> lists;
  for (const auto& [name, word] : given.flags) {
    if (word.find(',') == std::string::npos ||
        (name != "--loc" && std::count(width_flags.begin(), width_flags.end(), name) == 0))
      continue;
    const cells items(word, ',');
    lists[name].assign(items.begin(), items.end());
    lists[name].resize(items.written);
  }
  return lists;
}

// All that gives a dimension must agree.
u64 dimension_from(const arguments& given, const std::map<std::string, std::vector<std::string>>& lists,
                   u64 of_matrix) {
  const u64 stated = given.count("--dim", given.has("--pairs") ? 2 : 0, 1, widest_row);
  std::string source = of_matrix != 0 ? "the matrix" : "--dim";
  u64 dim = of_matrix != 0 ? of_matrix : stated;
  if (stated != 0 && stated != dim) refuse("--dim is ", stated, ", but the matrix has ", dim, " rows");
  for (const auto& [name, items] : lists) {
    const std::string& word = given.flags.at(name);
    // Read either way, 0,0 puts both coordinates at 0.
    const bool is_harmless = word == "0,0" && (of_matrix != 0 || lists.size() > 1);
    if (stated == 0 && is_number(word) && !is_harmless)
      refuse(name, " ", word, " may be one number with a comma in it, or a list; give --dim ", items.size(),
             " for a list (the decimal mark is a point)");
    if (dim != 0 && items.size() != dim)
      refuse(name, " lists ", items.size(), " values, but ", source, " gives ", dim,
             " coordinates (the decimal mark is a point)");
    dim = items.size();
    source = name;
  }
  return dim;
}

}  // namespace

bool names_geometry(const arguments& given) {
  return given.has("--cov") || given.has("--scale-matrix") || !lists_in(given).empty();
}

void geometry_from(const arguments& given, recipe& into, const std::optional<parameters>& otherwise) {
  given.allow_one_of({"--cov", "--scale-matrix"});
  given.forbid({"--lower", "--upper", "--fast"}, "with a list or a matrix");
  const auto kind = given.has("--cov")            ? geometry_kind::covariance
                    : given.has("--scale-matrix") ? geometry_kind::scale_matrix
                                                  : geometry_kind::scales;
  const std::string matrix_flag = kind == geometry_kind::covariance ? "--cov" : "--scale-matrix";
  square_matrix matrix{};
  if (kind != geometry_kind::scales) {
    given.forbid(width_flags, "with " + matrix_flag);
    matrix = read_matrix(given.word(matrix_flag), table_options_from(given));
  }
  const auto lists = lists_in(given);
  into.dim = static_cast<unsigned>(dimension_from(given, lists, matrix.size));
  std::vector<double> locs, scales;
  arguments coordinate = given;
  for (u64 j = 0; j < into.dim; ++j) {
    for (const auto& [name, items] : lists) coordinate.flags[name] = items[j];
    const parameters own = law_from(coordinate, otherwise);
    into.law = {own.q, 0, 1};
    locs.push_back(own.loc);
    scales.push_back(own.scale);
  }
  if (kind == geometry_kind::covariance && !has_moment(into.law.q, 2))
    refuse("--cov needs q below 5/3 (nu above 2): from there up the covariance is not finite; give --scale-matrix");
  try {
    into.set_geometry(geometry_data::make(kind, into.dim, locs.data(),
                                          kind == geometry_kind::scales ? scales.data() : matrix.values.data(), 1));
  } catch (const std::invalid_argument& problem) {
    refuse(kind == geometry_kind::scales ? "--" : in_quotes(given.word(matrix_flag)) + ": the ", problem.what());
  }
}

}  // namespace qgauss::detail
