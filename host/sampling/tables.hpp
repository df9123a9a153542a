// The ziggurat tables of the laws that were used last, on the host and in each CUDA context. Safe across threads.
#pragma once

#include <array>
#include <memory>

#include "host/sampling/route.hpp"

namespace qgauss::detail {

// This many tables on the host, and as many in each context: about 4 MB.
inline constexpr std::size_t tables_kept = 16;

// Lends one call its tables, in the back end's memory. Hold it until the work is done, or on a GPU until it is on the
// stream. With no back end the tables are null.
class table_loans {
 public:
  explicit table_loans(const backend* on) : on_(on) {}

  template <class Profile> table_handle<Profile> operator()(const Profile& profile);

  [[nodiscard]] const std::shared_ptr<const void>& latest() const { return held_.at(count_ - 1); }

 private:
  const backend* on_;
  std::array<std::shared_ptr<const void>, 2> held_;
  std::size_t count_ = 0;
};

}  // namespace qgauss::detail
