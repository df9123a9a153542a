#include <qgauss/testing.hpp>

#include "bench/single.hpp"
#include "host/sampling/plan.hpp"
#include "kernels/runtime/host_memory.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::bench {
namespace {

using namespace detail;

sequence sequence_of(method engine, const cut_law& law) {
  sequence from{{law.q}, 1, 1, law.lower, law.upper};
  from.engine = engine;
  return from;
}

sequence sequence_of(method engine, double q) { return sequence_of(engine, {q, -infinity(), infinity()}); }

// Each call chooses its kind of row and looks its table up, as a user's does.
template <class T>
void add_bulk(const sequence& from, const instruction_set& isa, const std::string& variant, std::size_t n = in_cache,
              int threads = 1) {
  const std::string peer = text("qgauss", from.engine == method::ziggurat ? " ziggurat" : "",
                                isa.name == chosen_instruction_set().name ? "" : " " + isa.name);
  add(name<T>("bulk", peer, from.law.q, variant), n, [=] {
    return [=, buffer = cpu::allocate(n * sizeof(T)), offset = u64{0}]() mutable {
      sample_rows({from, dtype_of<T>}, {offset += n, n}, static_cast<T*>(buffer.get()), executor::cpu(threads, &isa));
    };
  });
}

void add_table(const cut_law& law, const char* variant) {
  add(name<double>("table", "qgauss ziggurat", law.q, variant), 1,
      [law] { return [law] { benchmark::DoNotOptimize(ziggurat<double>({law.q}, law.lower, law.upper)); }; });
}

template <class T> void add_type() {
  for (const instruction_set& isa : usable_instruction_sets()) {
    for (const method engine : {method::exact, method::ziggurat}) {
      for (const double q : qs) add_bulk<T>(sequence_of(engine, q), isa, "cache");
      for (const cut_law& law : cut_laws) add_bulk<T>(sequence_of(engine, law), isa, "truncated");
    }
  }
  // At a loc of 0, the ziggurat spares an addition.
  sequence shifted = sequence_of(method::ziggurat, 1.5);
  shifted.law.loc = 1;
  add_bulk<T>(shifted, chosen_instruction_set(), "cache, loc = 1");
  for (int threads = 1;; threads = std::min(2 * threads, available_threads())) {
    const std::string variant = text("memory, ", threads, " threads");
    for (const method engine : {method::exact, method::ziggurat})
      add_bulk<T>(sequence_of(engine, 1.5), chosen_instruction_set(), variant, out_of_cache, threads);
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
  for (const double q : qs) add_table({q, -infinity(), infinity()}, "whole");
  for (const cut_law& law : cut_laws) add_table(law, "truncated");
  add_type<float>();
  add_type<double>();
}

}  // namespace qgauss::bench
