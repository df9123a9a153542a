// Rows as the bytes of a file, and their checksum.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "host/sampling/request.hpp"

namespace qgauss::detail {

// The most bytes that a value takes in a text file: -1.2345678901234567e-308 and a separator.
inline constexpr std::size_t longest_text_value = 25;

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "files are little-endian, and are written from memory as it is");

enum class file_format : int { text, csv, raw, npy };
inline constexpr std::array<const char*, 4> format_names{"text", "csv", "raw", "npy"};

inline bool is_binary(file_format as) { return as == file_format::raw || as == file_format::npy; }
std::optional<file_format> format_by_extension(const std::string& path);

std::string file_header(const sample_request& of, file_format as, u64 rows);

// Binary formats need no copy; text goes into `scratch`.
std::string_view encode(const sample_request& of, file_format as, const void* values, u64 rows, std::string& scratch);

// Blocks start at multiples of this in the sequence, wherever the file starts.
u64 block_rows(const sample_request& of);

// The sum modulo 2^64 of each block's XXH3, seeded with its first row. So parts that meet between blocks add up.
u64 checksum(const sample_request& of, row_range rows, const void* values);

}  // namespace qgauss::detail
