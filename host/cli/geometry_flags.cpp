#include <algorithm>

#include "host/cli/vectors.hpp"
#include "host/readers/matrix.hpp"
#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

const std::vector<std::string> width_flags{"--scale", "--beta", "--std", "--thermal-speed", "--temperature"};

std::map<std::string, std::vector<std::string>> lists_in(const arguments& args) {
  std::map<std::string, std::vector<std::string>> lists;
  for (const auto& [name, word] : args.flags) {
    if (word.find(',') == std::string::npos ||
        (name != "--loc" && std::count(width_flags.begin(), width_flags.end(), name) == 0))
      continue;
    const cells items(word, ',');
    lists[name].assign(items.begin(), items.end());
    lists[name].resize(items.written);
  }
  return lists;
}

// All that gives a dimension must agree. The result is 0 if nothing does.
u64 dimension_from(const arguments& args, const std::map<std::string, std::vector<std::string>>& lists, u64 of_matrix) {
  const u64 stated = args.count("--dim", args.has("--pairs") ? 2 : 0, 1, widest_row);
  std::string source = of_matrix != 0 ? "the matrix" : "--dim";
  u64 dim = of_matrix != 0 ? of_matrix : stated;
  if (stated != 0 && stated != dim) refuse("--dim is ", stated, ", but the matrix has ", dim, " rows");
  for (const auto& [name, items] : lists) {
    const std::string& word = args.flags.at(name);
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

bool names_geometry(const arguments& args) {
  return args.has("--cov") || args.has("--scale-matrix") || !lists_in(args).empty();
}

void geometry_from(const arguments& args, sample_request& into, const std::optional<parameters>& otherwise) {
  args.allow_one_of({"--cov", "--scale-matrix"});
  const auto type = args.has("--cov")            ? geometry_type::covariance
                    : args.has("--scale-matrix") ? geometry_type::scale_matrix
                                                 : geometry_type::scales;
  const std::string matrix_flag = type == geometry_type::covariance ? "--cov" : "--scale-matrix";
  square_matrix matrix{};
  if (type != geometry_type::scales) {
    args.forbid(width_flags, "with " + matrix_flag);
    matrix = read_matrix(args.word(matrix_flag), table_options_from(args));
  }
  const auto lists = lists_in(args);
  if (const u64 dim = dimension_from(args, lists, matrix.size); dim != 0) into.dim = static_cast<unsigned>(dim);
  std::vector<double> locs, scales;
  arguments coordinate = args;
  for (u64 j = 0; j < into.dim; ++j) {
    for (const auto& [name, items] : lists) coordinate.flags[name] = items[j];
    const parameters marginal = law_from(coordinate, otherwise);
    into.law = {marginal.q, 0, 1};
    locs.push_back(marginal.loc);
    scales.push_back(marginal.scale);
  }
  if (type == geometry_type::scales)
    return into.set_geometry(geometry_data::make(type, into.dim, locs.data(), scales.data(), 1));
  try {
    into.set_geometry(geometry_data::make(type, into.dim, locs.data(), matrix.values.data(), 1));
  } catch (const argument_error& problem) {
    refuse(in_quotes(args.word(matrix_flag)), ": the ", problem.what());
  }
}

}  // namespace qgauss::detail
