// One draw at a time from the header, beside the standard library's. Two files include this, each with its own flags,
// so all of it is local to them.
#pragma once

#include <qgauss/qgauss.hpp>
#include <random>

#include "bench/bench.hpp"

namespace qgauss::bench {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

template <class Engine, class Distribution>
void add_single(const char* peer, double q, const char* flags, const Distribution& law) {
  add(name<typename Distribution::result_type>("single", peer, q, flags), in_cache, [law = law] {
    return [draw = law, source = Engine(1)]() mutable {
      for (std::size_t i = 0; i < in_cache; ++i) benchmark::DoNotOptimize(draw(source));
    };
  });
}

// Each file gives mt19937_64 another 64-bit Word, so that the linker cannot hand one the other's copy of its code.
template <class Word> void add_single_draws(const char* flags) {
  using mt = std::mt19937_64;
  using local_twister =
      std::mersenne_twister_engine<Word, 64, mt::state_size, mt::shift_size, mt::mask_bits, mt::xor_mask,
                                   mt::tempering_u, mt::tempering_d, mt::tempering_s, mt::tempering_b, mt::tempering_t,
                                   mt::tempering_c, mt::tempering_l, mt::initialization_multiplier>;
  for (const double q : qs) {
    add_single<engine>("qgauss", q, flags, distribution<float>(q));
    add_single<engine>("qgauss", q, flags, distribution<double>(q));
    add_single<engine>("qgauss ziggurat", q, flags, ziggurat<float>(q));
    add_single<engine>("qgauss ziggurat", q, flags, ziggurat<double>(q));
  }
  add_single<local_twister>("libstdc++", 1.5, flags, std::student_t_distribution<float>(3));
  add_single<local_twister>("libstdc++", 1.5, flags, std::student_t_distribution<double>(3));
}

}  // namespace
}  // namespace qgauss::bench
