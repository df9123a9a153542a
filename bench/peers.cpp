// libstdc++, Boost.Random and GSL, built for this very processor, each on a fast engine of its own.
#include <boost/random/beta_distribution.hpp>
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/student_t_distribution.hpp>
#include <memory>
#include <random>
#include <vector>

#ifdef QGAUSS_BENCH_GSL
#include <gsl/gsl_randist.h>
#endif

#include "bench/single.hpp"

namespace qgauss::bench {
namespace {

template <class T, class Draw> void add_drawn(const char* peer, double q, const Draw& draw) {
  add(name<T>("bulk", peer, q), in_cache, [draw] {
    return [own = draw, values = std::vector<T>(in_cache)]() mutable {
      for (T& x : values) x = static_cast<T>(own());
      benchmark::DoNotOptimize(values.data());
    };
  });
}

template <class Engine, class Distribution> auto drawing(Distribution law) {
  return [law, source = Engine(1)]() mutable { return law(source); };
}

template <class T> void add_type() {
  using standard_engine = std::mt19937_64;
  using boost_engine = std::conditional_t<sizeof(T) == 4, boost::random::mt19937, boost::random::mt19937_64>;
  for (const double q : qs) {
    const auto nu = static_cast<T>(nu_of(q)), a = static_cast<T>(beta_shape_of(q));
    if (q == 1) {
      add_drawn<T>("libstdc++", q, drawing<standard_engine>(std::normal_distribution<T>()));
      add_drawn<T>("Boost", q, drawing<boost_engine>(boost::random::normal_distribution<T>()));
    } else if (q > 1) {
      add_drawn<T>("libstdc++", q, drawing<standard_engine>(std::student_t_distribution<T>(nu)));
      add_drawn<T>("Boost", q, drawing<boost_engine>(boost::random::student_t_distribution<T>(nu)));
    } else {
      // libstdc++ has no beta in the standard, so it is made of two gammas. No peer pays for the shift to +-edge.
      add_drawn<T>("libstdc++", q, [gamma = drawing<standard_engine>(std::gamma_distribution<T>(a))]() mutable {
        const T first = gamma();
        return first / (first + gamma());
      });
      add_drawn<T>("Boost", q, drawing<boost_engine>(boost::random::beta_distribution<T>(a, a)));
    }
#ifdef QGAUSS_BENCH_GSL
    add_drawn<T>("GSL", q, [=, source = std::shared_ptr<gsl_rng>(gsl_rng_alloc(gsl_rng_taus2), gsl_rng_free)] {
      return q == 1  ? gsl_ran_gaussian_ziggurat(source.get(), 1)
             : q > 1 ? gsl_ran_tdist(source.get(), nu)
                     : gsl_ran_beta(source.get(), a, a);
    });
#endif
  }
}

}  // namespace

void add_peers() {
#ifndef QGAUSS_BENCH_GSL
  note_missing("GSL");
#endif
  add_single_draws<unsigned long>("-O3 -march=native");
  add_type<float>();
  add_type<double>();
}

}  // namespace qgauss::bench
