#include "host/readers/npy.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

double from_float16(u64 bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size = exponent == 31 ? (fraction == 0 ? infinity() : not_a_number())
                                     : std::ldexp(fraction + (exponent == 0 ? 0 : 1024), std::max(exponent, 1) - 25);
  return bits >> 15 != 0 ? -size : size;
}

}  // namespace

double element_type::value_at(const char* from) const {
  u64 bits = 0;
  bytes == 8 ? std::memcpy(&bits, from, 8) : bytes == 4 ? std::memcpy(&bits, from, 4) : std::memcpy(&bits, from, bytes);
  const auto spare = static_cast<int>(64 - 8 * bytes);
  if (is_big_endian) bits = __builtin_bswap64(bits) >> spare;
  if (type_code == 'u') return static_cast<double>(bits);
  if (type_code == 'i') return static_cast<double>(static_cast<i64>(bits << spare) >> spare);
  return bytes == 8   ? bit_cast<double>(bits)
         : bytes == 4 ? bit_cast<float>(static_cast<u32>(bits))
                      : from_float16(bits);
}

npy_header read_npy_header(const file& source) {
  const std::string name = in_quotes(source.name()), version = source.next_bytes(2);
  if (version.size() != 2 || version[0] < 1 || version[0] > 3) refuse(name, " has an npy version other than 1, 2 or 3");
  u32 length = 0;
  const std::string length_bytes = source.next_bytes(version[0] == 1 ? 2 : 4);
  std::memcpy(&length, length_bytes.data(), length_bytes.size());
  std::string header = source.next_bytes(std::min<u32>(length, 65536));
  if (header.size() != length) refuse(name, " has a damaged npy header");
  header.erase(std::remove_if(header.begin(), header.end(),
                              [](char c) { return c == ' ' || c == '\'' || c == '"' || c == 'L'; }),
               header.end());
  const auto value_after = [&](const std::string& key, const char* ends) {
    const std::size_t at = header.find(key);
    if (at == std::string::npos) refuse(name, " has a damaged npy header");
    return header.substr(at + key.size(), header.find_first_of(ends, at + key.size()) - at - key.size());
  };

  const std::string descr = value_after("descr:", ",}");
  if (descr.size() != 3 || descr.find_first_of("<>|=") != 0 || descr.find_first_of("fiu") != 1 ||
      descr.find_first_of("1248") != 2 || descr.substr(1) == "f1")
    refuse(name, " holds ", in_quotes(descr), "; only integers and floats of up to 64 bits can be read");
  const element_type element{descr[1], static_cast<std::size_t>(descr[2] - '0'), descr[0] == '>'};

  std::vector<u64> shape;
  const std::string sizes = value_after("shape:(", ")");
  for (const char *at = sizes.data(), *const end = at + sizes.size(); at < end; ++at) {
    const auto parsed = std::from_chars(at, end, shape.emplace_back());
    if (parsed.ec != std::errc{}) refuse(name, " has a damaged npy header");
    at = parsed.ptr;
  }
  if (shape.size() > 2) refuse(name, " has ", shape.size(), " dimensions; only 1 or 2 can be read");
  shape.resize(2, 1);
  const double bytes =
      static_cast<double>(shape[0]) * static_cast<double>(shape[1]) * static_cast<double>(element.bytes);
  if (bytes > (source.size() == 0 ? 0x1p63 : static_cast<double>(source.size())))
    refuse(name, " is cut short: its header promises ", shown_bytes(bytes));
  return {element, shape[0], shape[1], value_after("fortran_order:", ",}") == "True"};
}

}  // namespace qgauss::detail
