#include "host/io/metadata.hpp"

#include <nlohmann/json.hpp>
#include <qgauss/detail/ziggurat_frame.hpp>

#include "host/io/file.hpp"
#include "host/io/json_report.hpp"
#include "host/io/text_lines.hpp"
#include "host/sampling/geometry.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

using json = nlohmann::ordered_json;

constexpr const char* kind = "qgauss-samples";
constexpr std::size_t largest_file = std::size_t{128} << 20;
constexpr int deepest = 8;
constexpr u64 most_values = 5000000;

json limit_to_json(double limit) { return is_finite(limit) ? json(limit) : json(nullptr); }

std::string checksum_of(const geometry_data& geometry) {
  return hexadecimal(checksum({}, {0, geometry.n}, geometry.loc.data()) +
                     checksum({}, {geometry.n, geometry.entries.size()}, geometry.entries.data()));
}

json settings_of(const metadata& about) {
  const sample_request& from = about.source;
  json points = json::array();
  for (const point start : from.points) points.push_back({start.v0, start.z0});
  json all{{"arithmetic", about.unknown_arithmetic.value_or(arithmetic_of(from))},
           {"engine", name_of(from.engine, method_names)},
           {"q", from.law.q},
           {"loc", from.law.loc},
           {"scale", from.law.scale},
           {"lower", limit_to_json(from.lower)},
           {"upper", limit_to_json(from.upper)},
           {"dim", from.dim},
           {"degree", from.maps.degree},
           {"order", from.maps.order},
           {"iterations", from.maps.iterations},
           {"seed", from.seed},
           {"points", points},
           {"fast", from.fast},
           {"dtype", name_of(from.type, dtype_names)},
           {"format", name_of(about.format, format_names)},
           {"offset", about.rows.first},
           {"n", about.rows.count}};
  if (from.geometry == nullptr) return all;
  const geometry_data& geometry = geometry_data::of(*from.geometry);
  all["geometry"] = name_of(geometry.type, geometry_type_names);
  all["geometry_checksum"] = checksum_of(geometry);
  return all;
}

// Laid out here, a row to a line, since there may be millions of numbers.
std::string geometry_fields(const geometry_data& geometry) {
  const auto list = [](const double* values, u64 count) {
    std::string listed = "[";
    // With a point or an exponent, or a reader would take a large one for an integer.
    for (u64 i = 0; i < count; ++i) {
      const std::string number = shown(values[i]);
      listed.append(i == 0          ? ""
                    : i % 4096 == 0 ? ",\n    "
                                    : ", ")
          .append(number)
          .append(number.find_first_of(".e") == std::string::npos ? ".0" : "");
    }
    return listed + "]";
  };
  std::string fields =
      text(",\n  \"geometry_loc\": ", list(geometry.loc.data(), geometry.n), ",\n  \"geometry_values\": ");
  if (geometry.type == geometry_type::scales) return fields + list(geometry.entries.data(), geometry.n);
  for (u32 row = 0; row < geometry.n; ++row)
    fields += (row == 0 ? "[\n    " : ",\n    ") + list(&geometry.entries[triangle_size(row)], row + 1);
  return fields + "\n  ]";
}

std::string contents_of(const std::string& path) {
  file source = file::to_read(path);
  if (source.size() > largest_file) refuse("it is larger than ", shown_bytes(largest_file));
  text_lines lines(std::move(source));
  std::string contents;
  for (std::string_view line; lines.next(line);) {
    contents.append(line).push_back('\n');
    if (contents.size() > largest_file) refuse("it is larger than ", shown_bytes(largest_file));
  }
  return contents;
}

// A parser would build all of it first, at many times its size.
std::string within_limits(std::string contents) {
  int depth = 0;
  u64 values = 0;
  bool is_in_string = false;
  for (const char *at = contents.data(), *const end = at + contents.size(); at < end; ++at) {
    is_in_string = is_in_string != (*at == '"');
    if (is_in_string) {
      at += *at == '\\' ? 1 : 0;
    } else if (*at == '[' || *at == '{') {
      if (++depth > deepest) refuse("it is nested more than ", deepest, " deep");
    } else if (*at == ']' || *at == '}') {
      depth = std::max(depth - 1, 0);
    } else if (*at == ',' && ++values > most_values) {
      refuse("it has more than ", most_values, " values");
    }
  }
  return contents;
}

const json& field(const json& in, const char* key, bool (json::*is_right)() const noexcept, const char* wanted) {
  if (!in.contains(key) || !(in[key].*is_right)()) refuse("\"", key, "\" must be ", wanted);
  return in[key];
}

u64 count_in(const json& in, const char* key) { return field(in, key, &json::is_number_unsigned, "a whole number"); }
double real_in(const json& in, const char* key) { return field(in, key, &json::is_number, "a number"); }
bool flag_in(const json& in, const char* key) { return field(in, key, &json::is_boolean, "true or false"); }
double limit_in(const json& in, const char* key, double none) { return in.at(key).is_null() ? none : real_in(in, key); }

template <class Enum, std::size_t N>
Enum choice_in(const json& in, const char* key, const std::array<const char*, N>& names) {
  for (std::size_t i = 0; i < N; ++i) {
    if (field(in, key, &json::is_string, "a string") == names[i]) return static_cast<Enum>(i);
  }
  refuse("\"", key, "\" has the unknown value ", in[key].dump());
}

vector_geometry geometry_in(const json& in, u32 n) {
  const auto chosen = choice_in<geometry_type>(in, "geometry", geometry_type_names);
  const std::vector<double> loc = field(in, "geometry_loc", &json::is_array, "a list");
  const json& entries = field(in, "geometry_values", &json::is_array, "a list");
  if (loc.size() != n || entries.size() != n || (chosen != geometry_type::scales && n > largest_matrix))
    refuse("\"geometry_loc\" and \"geometry_values\" must have \"dim\" entries");
  std::vector<double> values =
      chosen == geometry_type::scales ? entries.get<std::vector<double>>() : std::vector<double>(u64{n} * n);
  for (u64 row = 0; row < n && chosen != geometry_type::scales; ++row) {
    for (u64 column = 0; column <= row; ++column)
      values[row * n + column] = values[column * n + row] = entries[row].at(column);
  }
  vector_geometry made = geometry_data::make(chosen, n, loc.data(), values.data());
  if (in.at("geometry_checksum") != checksum_of(geometry_data::of(made)))
    refuse("its geometry does not match \"geometry_checksum\"");
  return made;
}

metadata from_json(const json& in) {
  if (!in.is_object() || !in.contains("kind") || in["kind"] != kind) refuse("it is not qgauss metadata");
  const u64 version = count_in(in, "format_version");
  if (version < 1 || version > newest_metadata_version)
    refuse("its format version is ", version, ", and this release reads versions 1 to ", newest_metadata_version);
  metadata about;
  sample_request& from = about.source;
  from.engine = choice_in<method>(in, "engine", method_names);
  from.law = {real_in(in, "q"), real_in(in, "loc"), real_in(in, "scale")};
  from.lower = limit_in(in, "lower", -infinity());
  from.upper = limit_in(in, "upper", infinity());
  const u64 arithmetic = count_in(in, "arithmetic");
  from.dim = static_cast<unsigned>(lesser<u64>(count_in(in, "dim"), UINT32_MAX));
  if (version == 2 || (version == 3 && in.contains("geometry"))) from.set_geometry(geometry_in(in, from.dim));
  from.maps = {count_in(in, "degree"), count_in(in, "order"), count_in(in, "iterations")};
  from.seed = count_in(in, "seed");
  for (const json& start : field(in, "points", &json::is_array, "a list"))
    from.points.push_back({start.at(0), start.at(1)});
  from.fast = flag_in(in, "fast");
  from.type = choice_in<dtype>(in, "dtype", dtype_names);
  about.format = choice_in<file_format>(in, "format", format_names);
  about.rows = {count_in(in, "offset"), count_in(in, "n")};
  about.is_complete = flag_in(in, "complete");
  about.rows_written = count_in(in, "rows_written");
  about.bytes = count_in(in, "bytes");
  const std::string digits = field(in, "checksum", &json::is_string, "a string");
  std::from_chars(digits.data(), digits.data() + digits.size(), about.checksum, 16);
  if (digits != hexadecimal(about.checksum)) refuse("\"checksum\" must be 16 hexadecimal digits");
  if (about.rows_written > about.rows.count) refuse("\"rows_written\" must be at most \"n\"");
  if (arithmetic == 1 && is_truncated(from) && from.engine != method::ziggurat) from.inverted_by = inversion::first;
  if (arithmetic == 2) from.inverted_by = inversion::second;
  check_request_fields(from);
  if (arithmetic != arithmetic_of(from)) about.unknown_arithmetic = arithmetic;
  check_rows(about.rows);
  return about;
}

}  // namespace

u64 arithmetic_of(const sample_request& source) {
  if (!is_truncated(source)) return 1;
  if (source.inverted_by != inversion::third) return static_cast<u64>(source.inverted_by);
  if (source.engine == method::ziggurat && make_ziggurat_frame(source.law, source.lower, source.upper).has_table)
    return 2;
  const truncation in = make_truncated_constants<double>(source.law, source.lower, source.upper).in;
  return in.narrow.applies() || in.law.inverse_a > in.law.most_fraction_inverse_a ? 3 : 2;
}

std::string json_string(const std::string& words) {
  return json(words).dump(-1, ' ', false, json::error_handler_t::replace);
}

std::string valid_utf8(const std::string& words) { return json::parse(json_string(words)); }

std::string hexadecimal(u64 value) {
  std::string digits(16, '0');
  for (std::size_t place = 16; value != 0; value >>= 4) digits[--place] = "0123456789abcdef"[value & 15];
  return digits;
}

std::string to_json(const metadata& about) {
  json out{
      {"kind", kind}, {"format_version", metadata_version_of(about.source)}, {"written_by", "qgauss " QGAUSS_VERSION}};
  out.update(settings_of(about));
  out.update(json{{"complete", about.is_complete},
                  {"rows_written", about.rows_written},
                  {"bytes", about.bytes},
                  {"checksum", hexadecimal(about.checksum)}});
  std::string written = out.dump(2);
  if (about.source.geometry != nullptr)
    written.insert(written.size() - 2, geometry_fields(geometry_data::of(*about.source.geometry)));
  return written + "\n";
}

metadata read_metadata(const std::string& path) {
  try {
    return from_json(json::parse(within_limits(contents_of(path))));
  } catch (const json::exception& problem) {
    refuse("cannot use ", in_quotes(path), ": ", problem.what());
  } catch (const std::invalid_argument& problem) {
    refuse("cannot use ", in_quotes(path), ": ", problem.what());
  }
}

bool is_metadata(const std::string& path) {
  try {
    return contents_of(path).find(json_string(kind)) != std::string::npos;
  } catch (const std::exception&) {
    return false;
  }
}

std::vector<std::pair<std::string, std::string>> settings_in_words(const metadata& about) {
  const json settings = settings_of(about);
  std::vector<std::pair<std::string, std::string>> listed;
  for (const auto& [key, value] : settings.items()) listed.emplace_back(key, value.dump());
  if (about.source.geometry == nullptr)
    listed.insert(listed.end(), {{"geometry", "none"}, {"geometry_checksum", "none"}});
  return listed;
}

std::string difference(const metadata& stored, const metadata& wanted) {
  const json before = settings_of(stored), now = settings_of(wanted);
  for (const char* const key : {"geometry", "geometry_checksum"}) {
    if (before.value(key, "") != now.value(key, ""))
      return "other locs or scales for its coordinates, or another matrix";
  }
  for (const auto& [key, value] : before.items()) {
    if (value != now[key])
      return key == "points" ? "other points" : text(key, " = ", value.dump(), ", not ", now[key].dump());
  }
  return {};
}

}  // namespace qgauss::detail
