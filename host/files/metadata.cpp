#include "host/files/metadata.hpp"

#include <nlohmann/json.hpp>
#include <qgauss/detail/ziggurat_frame.hpp>

#include "host/files/json_report.hpp"
#include "host/sampling/request_fields.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"
#include "host/support/text_lines.hpp"

namespace qgauss::detail {
namespace {

using json = nlohmann::ordered_json;

constexpr const char* file_type = "qgauss-samples";
constexpr std::size_t largest_file = std::size_t{128} << 20;
constexpr int deepest = 8;
constexpr u64 most_values = 5000000;

constexpr u64 version_of_ziggurat_vectors = 3;

constexpr u64 newest_version() {
  u64 newest = version_of_ziggurat_vectors;
  for_each_field([&](const auto& listed) {
    if constexpr (is_same<decltype(listed), const stored_field&>) newest = std::max(newest, listed.since_version);
  });
  return newest;
}

// Calls visit(field, member, is_set) for each field that FILE.json holds.
template <class Request, class Visit> void for_each_stored_field(Request& request, const Visit& visit) {
  const sample_request defaults;
  for_each_field(
      [&](const auto& listed, auto& member, const auto& by_default) {
        if constexpr (is_same<decltype(listed), const stored_field&>)
          visit(listed, member, !is_same_value(member, by_default));
      },
      request, defaults);
}

// The lowest version that holds the request, so that older releases read all that they can make, and refuse the rest.
u64 version_of(const sample_request& request) {
  u64 version = request.engine == method::ziggurat && request.dim > 1 ? version_of_ziggurat_vectors : 1;
  for_each_stored_field(request, [&](const stored_field& listed, const auto& /*member*/, bool is_set) {
    if (is_set) version = std::max(version, listed.since_version);
  });
  return version;
}

std::string checksum_of(const geometry_data& geometry) {
  return hexadecimal(checksum({}, {0, geometry.n}, geometry.loc.data()) +
                     checksum({}, {geometry.n, geometry.entries.size()}, geometry.entries.data()));
}

// There is an overload of save and of load for each type of field.
template <class Value> void save(json& out, const char* key, const Value& value) { out[key] = value; }
void save(json& out, const char* key, double value) { out[key] = is_finite(value) ? json(value) : json(nullptr); }
void save(json& out, const char* key, method engine) { out[key] = name_of(engine, method_names); }
void save(json& out, const char* key, dtype type) { out[key] = name_of(type, dtype_names); }

void save(json& out, const char* key, const point_list& points) {
  out[key] = json::array();
  for (const point start : points.all()) out[key].push_back({start.v0, start.z0});
}

// The geometry's numbers are written by geometry_fields.
void save(json& out, const char* key, const vector_geometry* geometry) {
  out[key] = geometry == nullptr ? "none" : name_of(geometry_data::of(*geometry).type, geometry_type_names);
  out["geometry_checksum"] = geometry == nullptr ? "none" : checksum_of(geometry_data::of(*geometry));
}

// All that decides a file's bytes. For comparing runs it has every field; for a file, only those of its version.
json settings_of(const metadata& about, bool is_for_comparing) {
  json all{{"arithmetic", about.unknown_arithmetic.value_or(arithmetic_of(about.source))}};
  for_each_stored_field(about.source, [&](const stored_field& listed, const auto& member, bool is_set) {
    if (is_for_comparing || is_set || listed.since_version == 1) save(all, listed.key, member);
  });
  all.update(
      json{{"format", name_of(about.format, format_names)}, {"offset", about.rows.first}, {"n", about.rows.count}});
  return all;
}

// The geometry's numbers, laid out here, a row to a line, since there may be millions of numbers.
std::string geometry_fields(const geometry_data& geometry) {
  const auto list = [](const double* values, u64 count) {
    std::string listed = "[";
    // Each number has a point or an exponent, or else a reader would take a large one for an integer.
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

// Limits are checked before parsing, since the parser would build the whole document first, at many times its size.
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

const json& member_of(const json& in, const char* key, bool (json::*is_right)() const noexcept, const char* wanted) {
  if (!in.contains(key) || !(in[key].*is_right)()) refuse("\"", key, "\" must be ", wanted);
  return in[key];
}

u64 count_in(const json& in, const char* key) {
  return member_of(in, key, &json::is_number_unsigned, "a whole number");
}
double real_in(const json& in, const char* key) { return member_of(in, key, &json::is_number, "a number"); }
bool flag_in(const json& in, const char* key) { return member_of(in, key, &json::is_boolean, "true or false"); }

template <class Enum, std::size_t N>
Enum choice_in(const json& in, const char* key, const std::array<const char*, N>& names) {
  for (std::size_t i = 0; i < N; ++i) {
    if (member_of(in, key, &json::is_string, "a string") == names[i]) return static_cast<Enum>(i);
  }
  refuse("\"", key, "\" has the unknown value ", in[key].dump());
}

vector_geometry geometry_in(const json& in, u32 n) {
  const auto chosen = choice_in<geometry_type>(in, "geometry", geometry_type_names);
  const std::vector<double> loc = member_of(in, "geometry_loc", &json::is_array, "a list");
  const json& entries = member_of(in, "geometry_values", &json::is_array, "a list");
  if (loc.size() != n || entries.size() != n || (chosen != geometry_type::scales && n > largest_matrix))
    refuse("\"geometry_loc\" and \"geometry_values\" must have \"dim\" entries");
  std::vector<double> values =
      chosen == geometry_type::scales ? entries.get<std::vector<double>>() : std::vector<double>(u64{n} * n);
  for (u64 row = 0; row < n && chosen != geometry_type::scales; ++row) {
    for (u64 column = 0; column <= row; ++column)
      values[row * n + column] = values[column * n + row] = entries[row].at(column);
  }
  vector_geometry geometry = geometry_data::make(chosen, n, loc.data(), values.data());
  if (in.at("geometry_checksum") != checksum_of(geometry_data::of(geometry)))
    refuse("its geometry does not match \"geometry_checksum\"");
  return geometry;
}

void load(const json& in, const char* key, bool& value) { value = flag_in(in, key); }
void load(const json& in, const char* key, u64& value) { value = count_in(in, key); }
void load(const json& in, const char* key, u32& value) {
  value = static_cast<u32>(lesser<u64>(count_in(in, key), UINT32_MAX));
}
void load(const json& in, const char* key, method& engine) { engine = choice_in<method>(in, key, method_names); }
void load(const json& in, const char* key, dtype& type) { type = choice_in<dtype>(in, key, dtype_names); }

// JSON has no infinity, so null stands for a default that is infinite.
void load(const json& in, const char* key, double& value) {
  if (is_finite(value) || !in.at(key).is_null()) value = real_in(in, key);
}

void load(const json& in, const char* key, point_list& points) {
  std::vector<point> listed;
  for (const json& start : member_of(in, key, &json::is_array, "a list")) listed.push_back({start.at(0), start.at(1)});
  points = point_list(std::move(listed));
}

sample_request request_in(const json& in, u64 version) {
  sample_request request;
  for_each_stored_field(request, [&](const stored_field& listed, auto& member, bool /*is_set*/) {
    if (listed.since_version > 1 && (version < listed.since_version || !in.contains(listed.key))) return;
    if constexpr (is_same<decltype(member), const vector_geometry*&>) {
      request.set_geometry(geometry_in(in, request.dim));
    } else {
      load(in, listed.key, member);
    }
  });
  if (version_of(request) < version) refuse("it lacks the fields of its format version, ", version);
  return request;
}

metadata from_json(const json& in) {
  if (!in.is_object() || !in.contains("kind") || in["kind"] != file_type) refuse("it is not qgauss metadata");
  const u64 version = count_in(in, "format_version");
  if (version < 1 || version > newest_version())
    refuse("its format version is ", version, ", and this release reads versions 1 to ", newest_version());
  metadata about;
  sample_request& from = about.source = request_in(in, version);
  const u64 arithmetic = count_in(in, "arithmetic");
  about.format = choice_in<file_format>(in, "format", format_names);
  about.rows = {count_in(in, "offset"), count_in(in, "n")};
  about.is_complete = flag_in(in, "complete");
  about.rows_written = count_in(in, "rows_written");
  about.bytes = count_in(in, "bytes");
  const std::string digits = member_of(in, "checksum", &json::is_string, "a string");
  std::from_chars(digits.data(), digits.data() + digits.size(), about.checksum, 16);
  if (digits != hexadecimal(about.checksum)) refuse("\"checksum\" must be 16 hexadecimal digits");
  if (about.rows_written > about.rows.count) refuse("\"rows_written\" must be at most \"n\"");
  if (arithmetic == 1 && is_truncated(from) && from.engine != method::ziggurat) from.inverted_by = inversion::first;
  if (arithmetic == 2 && from.engine != method::ziggurat) from.inverted_by = inversion::second;
  check_request(from);
  // A ziggurat with a table inverts nothing, and takes limits that are too close for the second inversion.
  if (arithmetic == 2 && arithmetic_of(from) == 3) from.inverted_by = inversion::second;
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
  for (std::size_t position = 16; value != 0; value >>= 4) digits[--position] = "0123456789abcdef"[value & 15];
  return digits;
}

std::string to_json(const metadata& about) {
  json out{{"kind", file_type}, {"format_version", version_of(about.source)}, {"written_by", "qgauss " QGAUSS_VERSION}};
  out.update(settings_of(about, false));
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
    return contents_of(path).find(json_string(file_type)) != std::string::npos;
  } catch (const std::exception&) {
    return false;
  }
}

std::vector<std::pair<std::string, std::string>> settings_in_words(const metadata& about) {
  const json settings = settings_of(about, true);
  std::vector<std::pair<std::string, std::string>> listed;
  for (const auto& [key, value] : settings.items()) listed.emplace_back(key, value.dump());

  return listed;
}

std::string difference(const metadata& stored, const metadata& wanted) {
  const json before = settings_of(stored, true), now = settings_of(wanted, true);
  for (const char* const key : {"geometry", "geometry_checksum"}) {
    if (before[key] != now[key]) return "other locs or scales for its coordinates, or another matrix";
  }
  for (const auto& [key, value] : before.items()) {
    if (value != now[key])
      return key == "points" ? "other points" : text(key, " = ", value.dump(), ", not ", now[key].dump());
  }
  return {};
}

}  // namespace qgauss::detail
