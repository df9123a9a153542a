// What a vector_geometry holds, and how it gets into an executor's memory.
#pragma once

#include <array>
#include <map>
#include <mutex>
#include <qgauss/bulk.hpp>
#include <tuple>
#include <vector>

#include "kernels/rows/mixing.hpp"

namespace qgauss::detail {

class executor;

enum class geometry_type : int { scales, scale_matrix, covariance };
inline constexpr std::array<const char*, 3> geometry_type_names{"scales", "scale_matrix", "covariance"};

struct geometry_data {
  geometry_type type{};
  u32 n = 0;
  std::vector<double> loc;
  std::vector<double> entries;  // the scales, or the matrix's lower triangle by rows
  bool is_within_floats = true;
  bool is_singular = false;  // some coordinate is all but fixed by those before it

  // Throws std::invalid_argument, naming the entry, with rows and columns counted from `first_index`.
  static vector_geometry make(geometry_type type, u32 n, const double* loc, const double* values, u32 first_index = 0);
  static const geometry_data& of(const vector_geometry& geometry) { return *geometry.data_; }

  // The law of the isotropic vectors that L multiplies, for a sequence that has passed check_geometry.
  [[nodiscard]] parameters isotropic_law(const parameters& law) const;
  // The law of one coordinate. Its scale is 0 if it does not vary.
  [[nodiscard]] parameters marginal_law(const sequence& from, u32 j) const;

  template <class T> [[nodiscard]] mixing<T> on_host() const { return view(std::get<std::vector<T>>(packed_).data()); }
  // As the executor takes it. For a long vector, the first call in a CUDA context waits for an upload.
  template <class T> [[nodiscard]] mixing<T> mixing_for(const executor& on) const;

 private:
  template <class T> mixing<T> view(const T* packed) const {
    return {n, type == geometry_type::scales, packed, packed + whole_bands(n)};
  }
  void pack_matrix(const double* matrix, u32 first_index);

  std::tuple<std::vector<float>, std::vector<double>> packed_;  // loc, then L
  mutable std::mutex guard_;
  mutable std::map<std::pair<u64, std::size_t>, std::shared_ptr<const void>>
      uploads_;  // by memory space and size of type
};

}  // namespace qgauss::detail
