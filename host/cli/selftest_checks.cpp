#include "host/cli/selftest_checks.hpp"

#include <future>
#include <sstream>

#include "host/cli/known_answers.hpp"
#include "host/cli/options.hpp"
#include "host/sampling/device_check.hpp"
#include "host/sampling/route.hpp"
#include "host/stats/goodness.hpp"
#include "host/stats/lyapunov.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/arrays.hpp"
#include "kernels/cuda/fill.hpp"

namespace qgauss::detail {
namespace {

// Every flag here has a value.
arguments flags_in(const std::string& line) {
  arguments args;
  std::istringstream words(line);
  for (std::string name; words >> name;) words >> args.flags[name];
  return args;
}

std::string compared(u64 found, u64 known) {
  return found == known ? "" : text("checksum ", hexadecimal(found), ", not ", hexadecimal(known));
}

std::string compared(const char* name, double found, double known) {
  return magnitude(found - known) <= 1e-9 * known ? "" : text(name, " ", found, ", not ", known, "; ");
}

class checker {
 public:
  checker(int device, const instruction_set* isa) : device_(device), isa_(isa) {}

  void check_rows() {
    for (const known_rows& known : rows_known) {
      for (const dtype type : {dtype::f32, dtype::f64}) {
        const std::string line = text(known.flags, " --dtype ", name_of(type, dtype_names));
        check(line, [&] {
          const arguments args = flags_in(line);
          const sample_request source = request_from(args);
          const row_range rows = rows_from(args);
          const std::vector<state> starts = exact_starts(source);
          generator maker(source, starts, device_, 0, isa_);
          const std::string problem =
              compared(checksum(source, rows, maker.produce(rows)), known.checksums.at(static_cast<std::size_t>(type)));
          return problem.empty() || device_ == on_cpu
                     ? problem
                     : problem + "; " + difference_from_cpu(source, starts, rows, device_);
        });
      }
    }
  }

  void check_arrays() {
    constexpr u64 count = 2 * tile_rows + 77;
    std::vector<double> q(count), scale(count), chance(count);
    for (u64 i = 0; i < count; ++i) {
      q[i] = static_cast<double>(i % 47) / 16;
      scale[i] = static_cast<double>(i + 1);
      chance[i] = scale[i] / 8192;
    }
    const row_parameters shifted_and_scaled{nullptr, q.data(), scale.data()}, scaled{nullptr, nullptr, scale.data()};
    const std::array<std::tuple<row_parameters, unsigned, method>, per_row_known.size()> varied{
        {{shifted_and_scaled, 1, method::exact},
         {{q.data()}, 1, method::exact},
         {scaled, 3, method::exact},
         {shifted_and_scaled, 1, method::ziggurat},
         {scaled, 3, method::ziggurat}}};
    for (std::size_t i = 0; i < varied.size(); ++i) {
      sequence from{{1.5}, 42};
      row_request request{from, {0, count}};
      std::tie(request.per_row, from.dim, from.engine) = varied.at(i);
      check(per_row_known.at(i).name,
            [&] { return compared(checksum_of_rows(request), per_row_known.at(i).checksum); });
    }
    check(functions_known.name, [&] {
      const auto on_device =
          device_ == on_cpu ? cuda::device_array<double>() : cuda::device_array<double>(chance.data(), count, nullptr);
      u64 sum = 0;
      for (int index = 0; index < 16; ++index) {
        const auto function = static_cast<law_function>(index / 2);
        const parameters law{1.5, 0.25, 0.03125};
        const row_parameters each{index % 2 == 0 ? nullptr : q.data()};
        sum += checksum_of<double>(count, [&](double* out) {
          device_ == on_cpu ? cpu::evaluate({function, tabled_law(make_law_constants(law)), each, chance.data(), out},
                                            count, 0, *isa_)
                            : evaluate_on_device(function, law, on_device.get(), count, out, each);
        });
      }
      return compared(sum, functions_known.checksum);
    });
  }

  void check_matrices() {
    for (const known_matrix& known : matrices_known) {
      check(text("a covariance of ", known.size, " coordinates"), [&] {
        const u32 n = known.size;
        std::vector<double> matrix(u64{n} * n);
        for (u32 i = 0; i < matrix.size(); ++i) matrix[i] = 1 + lesser(i / n, i % n) / 3.;
        const vector_geometry geometry = vector_geometry::with_covariance(n, matrix.data(), matrix.data());
        sequence from{{1.25}, 42, n};
        from.geometry = &geometry;
        return compared(checksum_of_rows({from, {0, 101}}), known.checksum);
      });
    }
  }

  void check_statistics() {
    const placement where{device_ == on_cpu ? std::vector<int>{} : std::vector<int>{device_}, 2};
    for (const known_test& known : tests_known) {
      check(text("test ", known.flags, known.by_histogram ? " --histogram" : ""), [&] {
        const arguments args = flags_in(known.flags);
        test_setup request;
        request.rows = rows_from(args);
        request.trials = args.count("--trials", 1);
        request.by_histogram = known.by_histogram;
        request.where = where;
        const test_result found = test_generated(request_from(args), {}, request);
        return compared("D", found.ks.statistic, known.ks) + compared("A^2", found.ad.statistic, known.ad) +
               compared("tails' p", found.tails_p_value, known.tails_p_value);
      });
    }
    for (const std::string engine : {"exact", "paper"}) {
      check("lyapunov --engine " + engine, [&] {
        const exponents found =
            measure_exponents(request_from(flags_in("--q 1.5 --seed 42 --engine " + engine)), where, 64);
        return found.holds() ? "" : text("exponents ", found.radius.measured, " and ", found.angle.measured);
      });
    }
  }

  void check_fast() {
    for (const char* const q : {"-1", "1", "1.05", "1.5", "2.9"}) {
      const std::string line = text("--q ", q, " --dtype f32 --seed 42");
      check(line + " --fast", [&] {
        sample_request source = request_from(flags_in(line));
        source.fast = true;
        return difference_from_cpu(source, {}, {2000, 20000}, device_);
      });
    }
  }

  // In one block, each warp's queue fills again and again. With a scale too small for rectangles, it does at every
  // draw.
  void check_leftover_queues() {
    for (const parameters& law : {parameters{2.6}, {1.5, 0, 1e-300}}) {
      check(text("the ziggurat's queues of leftovers, q = ", law.q), [&] {
        sequence from{law, 42};
        from.engine = method::ziggurat;
        const row_request request{from, {7, u64{law.scale == 1 ? 96U : 9U} * tile_rows}};
        std::vector<double> wanted(request.rows.count);
        sample_rows(request, wanted.data(), backend::cpu(0));
        backend one_block = on();
        one_block.options.most_blocks = 1;
        const cuda::device_array<double> buffer(wanted.size());
        sample_rows(request, buffer.get(), one_block);
        return buffer.to_host(nullptr) == wanted ? "" : "the rows are not the CPU's";
      });
    }
  }

  // Two things that CUDA's documents leave open.
  void check_runtime() {
    check("cudaPointerGetAttributes as a thread's first CUDA call", [&] {
      const cuda::device_array<float> buffer(1);
      const int holder = std::async(std::launch::async, [&] { return cuda::device_holding(buffer.get()); }).get();
      // A new thread's current device is 0.
      const bool is_usable =
          device_ != 0 || std::async(std::launch::async, [&] { return cuda::is_reachable(buffer.get()); }).get();
      return holder != device_ ? text("it names device ", holder) : is_usable ? "" : "device memory was refused";
    });
    for (const method engine : {method::exact, method::ziggurat}) {
      const std::string name = text("generate_on_device under stream capture, ", name_of(engine, method_names));
      cuda::has_graphs() ? check(name, [&] { return problem_under_capture(engine); })
                         : results.push_back({name, "this CUDA runtime has no graphs", false});
    }
  }

  template <class Work> void check(const std::string& name, const Work& work) {
    try {
      results.push_back({name, work()});
    } catch (const std::exception& problem) {
      results.push_back({name, problem.what()});
    }
  }

  std::vector<check_result> results;

 private:
  [[nodiscard]] backend on() const { return device_ == on_cpu ? backend::cpu(0, isa_) : backend::device(nullptr); }

  // In floats and in doubles.
  [[nodiscard]] u64 checksum_of_rows(const row_request& request) const {
    const auto fill = [&](auto* out) { sample_rows(request, out, on()); };
    const u64 count = request.rows.count * request.from.dim;
    return checksum_of<float>(count, fill) + checksum_of<double>(count, fill);
  }

  // Of what `fill` writes to this back end's memory.
  template <class T, class Fill> u64 checksum_of(u64 count, const Fill& fill) const {
    std::vector<T> values(count);
    if (device_ == on_cpu) {
      fill(values.data());
    } else {
      const cuda::device_array<T> buffer(count);
      fill(buffer.get());
      values = buffer.to_host(nullptr);
    }
    return checksum({{}, is_same<T, float> ? dtype::f32 : dtype::f64}, {0, count}, values.data());
  }

  static std::string problem_under_capture(method engine) {
    sequence from{{1.25}, 42};
    from.engine = engine;
    const std::size_t rows = std::size_t{2} * tile_rows;
    const std::vector<double> scales(rows, 3);
    std::vector<float> wanted(2 * rows);
    generate(from, 5, rows, wanted.data());
    generate_per_row(from, {nullptr, nullptr, scales.data()}, 5, rows, wanted.data() + rows);
    const auto stream = cuda::make_stream();
    const cuda::device_array<float> buffer(wanted.size());
    const cuda::device_array<double> each(scales.data(), rows, stream.get());
    deferred_check later;
    const auto launch = cuda::captured(
        [&] {
          generate_on_device(from, 5, rows, buffer.get(), stream.get());
          generate_per_row_on_device(from, {nullptr, nullptr, each.get()}, 5, rows, buffer.get() + rows, stream.get(),
                                     later);
        },
        stream.get());
    cuda::zero(buffer.get(), wanted.size() * sizeof(float), stream.get());
    launch();
    later.wait(stream.get());
    return buffer.to_host(stream.get()) == wanted ? "" : "the graph made other rows";
  }

  int device_;
  const instruction_set* isa_;
};

}  // namespace

std::vector<check_result> check_cpu(const instruction_set& isa) {
  checker all(on_cpu, &isa);
  all.check("the floating-point mode", [] {
    return quiet_arithmetic::is_mode_unusual()
               ? "it is not the default: some library may have been linked with -ffast-math, which flushes subnormals"
               : "";
  });
  all.check_rows();
  all.check_arrays();
  all.check_matrices();
  if (isa.name == chosen_instruction_set().name) all.check_statistics();
  return all.results;
}

std::vector<check_result> check_gpu(int device) {
  checker all(device, nullptr);
  all.check("a first launch", [device] {
    cuda::try_device(device);
    return "";
  });
  if (!all.results.front().problem.empty()) return all.results;
  all.check_rows();
  all.check_arrays();
  all.check_matrices();
  all.check_fast();
  all.check_leftover_queues();
  all.check_statistics();
  all.check_runtime();
  return all.results;
}

}  // namespace qgauss::detail
