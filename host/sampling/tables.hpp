// The ziggurat tables of the laws that were used last, on the host and on each device. Safe across threads.
#pragma once

#include <memory>

#include "host/sampling/route.hpp"

namespace qgauss::detail {

// This many tables on the host, and as many on each device: about 4 MB.
inline constexpr std::size_t tables_kept = 16;

// Gives a plan of the ziggurat engine its table, in the back end's memory. Hold the result until the work is done, or
// on a GPU until it is on the stream.
template <class T> std::shared_ptr<const void> attach_table(plan<T>& job, const sequence& from, const backend& on);

}  // namespace qgauss::detail
