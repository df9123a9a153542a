// The JSON that commands print. It only lays out fields; nlohmann's library, slow to compile, does the escaping.
#pragma once

#include <cmath>
#include <vector>

#include "host/support/text.hpp"

namespace qgauss::detail {

// In both of these, bytes that are not UTF-8 become U+FFFD.
std::string json_string(const std::string& words);
std::string valid_utf8(const std::string& words);

class json_report {
 public:
  // JSON has no inf or NaN, so they are null.
  template <class Value> json_report& add(const char* key, const Value& value) {
    fields_ += text(fields_.empty() ? "" : ", ", json_string(key), ": ", rendered(value));
    return *this;
  }

  [[nodiscard]] std::string line() const { return rendered(*this) + "\n"; }

 private:
  static std::string rendered(const json_report& object) { return "{" + object.fields_ + "}"; }

  template <class Value> static std::string rendered(const std::vector<Value>& values) {
    std::string listed;
    for (const Value& value : values) listed += (listed.empty() ? "" : ", ") + rendered(value);
    return "[" + listed + "]";
  }

  template <class Value> static std::string rendered(const Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
      return value ? "true" : "false";
    } else if constexpr (std::is_arithmetic_v<Value>) {
      return std::isfinite(static_cast<double>(value)) ? text(value) : "null";
    } else {
      return json_string(value);
    }
  }

  std::string fields_;
};

}  // namespace qgauss::detail
