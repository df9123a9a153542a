#include <qgauss/testing.hpp>

#include "bench/single.hpp"
#include "host/sampling/recipe.hpp"
#include "kernels/cpu/fill.hpp"
#include "kernels/cpu/memory.hpp"
#include "kernels/cpu/parallel.hpp"

namespace qgauss::bench {
namespace {

using namespace detail;

template <class T>
void add_bulk(const std::string& peer, const instruction_set& isa, double q, const std::string& variant, std::size_t n,
              int threads) {
  add(name<T>("bulk", peer, q, variant), n, [=] {
    return [=, buffer = cpu::allocate(n * sizeof(T)), offset = u64{0}]() mutable {
      cpu::fill(make_plan<T>({{q}, 1}), {offset += n, n}, static_cast<T*>(buffer.get()), threads, isa);
    };
  });
}

template <class T> void add_type() {
  const instruction_set& best = chosen_instruction_set();
  for (const double q : qs) add_bulk<T>("qgauss", best, q, "cache", in_cache, 1);
  for (const instruction_set& isa : usable_instruction_sets()) {
    if (isa.name != best.name) add_bulk<T>("qgauss " + isa.name, isa, 1.5, "cache", in_cache, 1);
  }
  for (int threads = 1;; threads = std::min(2 * threads, available_threads())) {
    const std::string variant = text("memory, ", threads, " threads");
    add_bulk<T>("qgauss", best, 1.5, variant, out_of_cache, threads);
    add(name<T>("bulk", "plain fill", 1.5, variant), out_of_cache, [threads] {
      return [threads, buffer = cpu::allocate(out_of_cache * sizeof(T))] {
        parallel_slices(out_of_cache * sizeof(T), u64{1} << 24, threads, [&](u64 begin, u64 end) {
          std::memset(static_cast<char*>(buffer.get()) + begin, 1, end - begin);
        });
      };
    });
    if (threads == available_threads()) break;
  }
  static constexpr std::size_t tested = 10000000;
  add(name<T>("test", "qgauss", 1.5, "1e7"), tested, [] {
    std::vector<T> values(tested);
    generate({{1.5}, 1}, 0, tested, values.data());
    return [values = std::move(values)] { benchmark::DoNotOptimize(test_fit({1.5}, values.data(), tested)); };
  });
}

}  // namespace

void add_ours() {
  benchmark::AddCustomContext("isa", chosen_instruction_set().name);
  add_single_draws<unsigned long long>("-O2");
  add_type<float>();
  add_type<double>();
}

}  // namespace qgauss::bench
