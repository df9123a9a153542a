// What the benchmark files share. A name is group/peer/type/q/variant, which bench/report.py takes apart.
#pragma once

#include <benchmark/benchmark.h>

#include <cstdint>
#include <limits>
#include <string>

#include "host/support/text.hpp"

namespace qgauss::bench {

inline constexpr double qs[] = {-1, 0.5, 1, 1.5, 2, 2.5, 2.9};

// 128 kB of doubles, which any second-level cache holds, and 256 MB, which none does.
inline constexpr std::size_t in_cache = std::size_t{1} << 14;
inline constexpr std::size_t out_of_cache = std::size_t{1} << 25;

template <class T>
std::string name(const char* group, const std::string& peer, double q, const std::string& variant = "cache") {
  return detail::text(group, "/", peer, sizeof(T) == 4 ? "/f32/" : "/f64/", q, "/", variant);
}

// `make` sets up outside the timing, and returns the work that gives `samples` samples.
template <class Make> void add(const std::string& full_name, std::size_t samples, const Make& make) {
  benchmark::RegisterBenchmark(full_name.c_str(), [samples, make](benchmark::State& state) {
    auto work = make();
    work();
    for ([[maybe_unused]] auto run : state) {
      work();
      benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(samples));
  })->UseRealTime();
}

// Truncated laws: one about the centre, and one far in a tail.
struct cut_law {
  double q;
  double lower;
  double upper;
};
inline constexpr cut_law cut_laws[] = {{1.5, -1, 3}, {1, 35, std::numeric_limits<double>::infinity()}};

// The peers' own parameters for the same law: Student's nu above q = 1, and the symmetric beta's a below it.
inline double nu_of(double q) { return (3 - q) / (q - 1); }
inline double beta_shape_of(double q) { return (2 - q) / (1 - q); }

inline void note_missing(const std::string& peer) { benchmark::AddCustomContext("missing: " + peer, "not installed"); }

void add_ours();
void add_paths();
void add_peers();
void add_mkl();
void add_unuran();
void add_gpu();

}  // namespace qgauss::bench
