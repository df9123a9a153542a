// UNU.RAN's polynomial inversion (PINV), the usual way to a truncated law, at its default accuracy of 1e-10 in u.
extern "C" {
#include <unuran.h>
}

#include <cmath>
#include <memory>
#include <vector>

#include "bench/bench.hpp"

namespace qgauss::bench {
namespace {

// Relative to its highest point in the interval, so that a far tail does not underflow.
double density(double x, const UNUR_DISTR* of) {
  const cut_law& law = *static_cast<const cut_law*>(unur_distr_get_extobj(of));
  const double peak = std::max(law.lower, 0.), nu = nu_of(law.q);
  return law.q == 1 ? std::exp((peak * peak - x * x) / 2) : std::pow((nu + x * x) / (nu + peak * peak), -(nu + 1) / 2);
}

// The cheapest source that is any good, so that the time is PINV's own: Lehmer's, on 128 bits.
double next_uniform(void* state) {
  auto& held = *static_cast<__uint128_t*>(state);
  held *= 0xDA942042E4DD58B5;
  return static_cast<double>(static_cast<std::int64_t>(held >> 75)) * 0x1p-53;
}

std::shared_ptr<UNUR_GEN> make_sampler(const cut_law& law) {
  static __uint128_t state = 0x9E3779B97F4A7C15;
  static UNUR_URNG* const source = unur_urng_new(next_uniform, &state);
  const std::shared_ptr<UNUR_DISTR> described(unur_distr_cont_new(), unur_distr_free);
  unur_distr_set_extobj(described.get(), &law);
  unur_distr_cont_set_pdf(described.get(), density);
  unur_distr_cont_set_domain(described.get(), law.lower, law.upper);
  unur_distr_cont_set_center(described.get(), std::max(law.lower, 0.));
  UNUR_PAR* const method = unur_pinv_new(described.get());
  unur_set_urng(method, source);
  UNUR_GEN* const made = unur_init(method);
  if (made == nullptr) throw std::runtime_error(detail::text("PINV failed: ", unur_get_strerror(unur_get_errno())));
  return {made, unur_free};
}

}  // namespace

void add_unuran() {
  for (const cut_law& law : cut_laws) {
    add(name<double>("bulk", "UNU.RAN PINV", law.q, "truncated"), in_cache, [&law] {
      return [sampler = make_sampler(law), values = std::vector<double>(in_cache)]() mutable {
        for (double& x : values) x = unur_sample_cont(sampler.get());
      };
    });
  }
}

}  // namespace qgauss::bench
