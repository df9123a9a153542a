// The ziggurat tables of the laws that were used last, on the host and in each CUDA context. Safe across threads.
#pragma once

#include <memory>

#include "kernels/runtime/executor/executor.hpp"

namespace qgauss::detail {

// This many tables on the host, and as many in each context: about 4 MB.
inline constexpr std::size_t tables_kept = 16;

// Hold one until the work that reads it is done, or on a GPU until that work is on the stream.
struct shared_table {
  std::shared_ptr<const void> memory;  // a basic_ziggurat_table
  u32 rectangles;
};

// The profile's table in the executor's memory. It is built and uploaded only if it is not kept.
template <class Profile> shared_table find_table(const Profile& profile, const executor& on);

}  // namespace qgauss::detail
