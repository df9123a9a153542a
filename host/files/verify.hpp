// Whether a file still holds what its metadata describes.
#pragma once

#include "host/files/metadata.hpp"
#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

// Rows from the `fast` policy or a later release's arithmetic cannot be made again to the last bit.
inline bool can_regenerate(const metadata& about) { return !about.source.fast && !about.unknown_arithmetic; }

// The damage in words, or nothing. Compares every byte if it can regenerate them, and the checksum in any case.
std::string find_damage(const std::string& path, const metadata& about, const std::vector<executor>& executors,
                        bool shows_progress);

// The damage in words, or nothing, for a run that may be unfinished. It checks only the rows that are counted as
// written, and only by their checksum.
std::string find_damage_in_written_rows(const std::string& path, const metadata& about, bool shows_progress);

}  // namespace qgauss::detail
