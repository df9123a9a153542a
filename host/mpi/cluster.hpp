// The ranks of an MPI job. The MPI side is a module that is loaded only under a launcher, so a plain run needs no MPI.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace qgauss::detail {

// All but write_at and abort are collective.
class cluster {
 public:
  virtual ~cluster() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  // This rank's number among those of its machine, and how many those are.
  [[nodiscard]] virtual int local_rank() const = 0;
  [[nodiscard]] virtual int local_size() const = 0;

  // Adds up the ranks' values, modulo 2^64. Every rank gets the result.
  virtual void sum(std::vector<std::uint64_t>& values) = 0;
  virtual void broadcast(std::string& from_rank_zero) = 0;

  virtual void open(const std::string& path) = 0;
  virtual void write_at(std::uint64_t position, std::string_view bytes) = 0;
  virtual void sync() = 0;
  virtual void close() = 0;

  virtual void leave() = 0;
  // Ends every rank.
  virtual void abort(int status) = 0;
};

using named_values = std::vector<std::pair<std::string, std::string>>;

// Joins the other ranks. Returns null unless a launcher started this process as one of several, and QGAUSS_MPI is not
// "off". The ranks then share one result, so each gives all that decides it, and none returns if they differ.
cluster* join_cluster(const std::function<named_values()>& settings);
// Null until join_cluster() has joined one.
cluster* joined_cluster();

}  // namespace qgauss::detail
