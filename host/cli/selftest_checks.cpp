#include "host/cli/selftest_checks.hpp"

#include <future>
#include <sstream>

#include "host/chaos/lyapunov.hpp"
#include "host/cli/known_answers.hpp"
#include "host/cli/options.hpp"
#include "host/goodness/goodness.hpp"
#include "host/sampling/device_check.hpp"
#include "host/sampling/law_values.hpp"
#include "host/support/quiet_arithmetic.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

// Reads a line of flags, each of which has a value.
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
  explicit checker(executor on) : on_(std::move(on)) {}

  void check_rows() {
    for (const known_rows& known : rows_known) {
      for (const dtype type : {dtype::f32, dtype::f64}) {
        const std::string line = text(known.flags, " --dtype ", name_of(type, dtype_names));
        check(line, [&] {
          const arguments args = flags_in(line);
          const sample_request source = request_from(args);
          const row_range rows = rows_from(args);
          row_producer maker(source, on_);
          const std::string problem =
              compared(checksum(source, rows, maker.produce(rows)), known.checksums.at(static_cast<std::size_t>(type)));
          const std::string first_difference = problem.empty() ? "" : difference_from_cpu(source, rows, on_);
          return first_difference.empty() ? problem : text(problem, "; ", first_difference);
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
      sample_request request{{{1.5}, 42}};
      std::tie(request.arrays, request.dim, request.engine) = varied.at(i);
      check(per_row_known.at(i).name,
            [&] { return compared(checksum_of_rows(request, count), per_row_known.at(i).checksum); });
    }
    check(functions_known.name, [&] {
      const std::shared_ptr<void> x = on_.upload(chance.data(), count * sizeof(double));
      u64 sum = 0;
      for (int index = 0; index < 16; ++index) {
        const auto function = static_cast<law_function>(index / 2);
        const parameters law{1.5, 0.25, 0.03125};
        const row_parameters each{index % 2 == 0 ? nullptr : q.data()};
        const auto fill = [&](double* out) {
          evaluate_law(function, law, each, static_cast<const double*>(x.get()), count, out, on_);
        };
        sum += checksum_of(values_from<double>(count, fill));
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
        return compared(checksum_of_rows({from}, 101), known.checksum);
      });
    }
  }

  void check_statistics() {
    const executor on = on_.with_threads(2);
    for (const known_test& known : tests_known) {
      check(text("test ", known.flags, known.by_histogram ? " --histogram" : ""), [&] {
        const arguments args = flags_in(known.flags);
        test_setup setup;
        setup.rows = rows_from(args);
        setup.trials = args.count("--trials", 1);
        setup.by_histogram = known.by_histogram;
        setup.executors = {on};
        const test_result found = test_generated(request_from(args), setup);
        return compared("D", found.ks.statistic, known.ks) + compared("A^2", found.ad.statistic, known.ad) +
               compared("tails' p", found.tails_p_value, known.tails_p_value);
      });
    }
    for (const std::string engine : {"exact", "paper"}) {
      check("lyapunov --engine " + engine, [&] {
        const exponents found =
            measure_exponents(request_from(flags_in("--q 1.5 --seed 42 --engine " + engine)), on, 64);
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
        return difference_from_cpu(source, {2000, 20000}, on_);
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
        const row_range rows{7, u64{law.scale == 1 ? 96U : 9U} * tile_rows};
        std::vector<double> wanted(rows.count);
        sample_rows({from}, rows, wanted.data(), executor::cpu(0));
        cuda::launch_options one_block;
        one_block.most_blocks = 1;
        const auto fill = [&](double* out) { sample_rows({from}, rows, out, on_.with_launch_options(one_block)); };
        return values_from<double>(rows.count, fill) == wanted ? "" : "the rows are not the CPU's";
      });
    }
  }

  // Checks two behaviours that we rely on, and that CUDA's documents leave open.
  void check_runtime(int device) {
    check("cudaPointerGetAttributes as a thread's first CUDA call", [&] {
      const cuda::device_array<float> buffer(1);
      const int holder = std::async(std::launch::async, [&] { return cuda::device_holding(buffer.get()); }).get();
      // A new thread's current device is 0.
      const bool is_usable =
          device != 0 || std::async(std::launch::async, [&] { return cuda::is_reachable(buffer.get()); }).get();
      return holder != device ? text("it names device ", holder) : is_usable ? "" : "device memory was refused";
    });
    for (const method engine : {method::exact, method::ziggurat}) {
      const std::string name = text("generate_on_device under stream capture, ", name_of(engine, method_names));
      check(name, [&] { return problem_under_capture(engine); });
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
  // The sum of the checksums of that many rows in floats and in doubles.
  [[nodiscard]] u64 checksum_of_rows(sample_request request, u64 rows) const {
    const auto checksum_in = [&](auto value) {
      using T = decltype(value);
      request.type = dtype_of<T>;
      return checksum_of(
          values_from<T>(rows * request.dim, [&](T* out) { sample_rows(request, {0, rows}, out, on_); }));
    };
    const u64 of_floats = checksum_in(float{});
    return of_floats + checksum_in(double{});
  }

  // What `fill` writes to the executor's memory.
  template <class T, class Fill> [[nodiscard]] std::vector<T> values_from(u64 count, const Fill& fill) const {
    std::vector<T> values(count);
    const std::shared_ptr<void> buffer = on_.allocate(count * sizeof(T));
    fill(static_cast<T*>(buffer.get()));
    on_.copy(values.data(), buffer.get(), count * sizeof(T));
    on_.wait();
    return values;
  }

  template <class T> static u64 checksum_of(const std::vector<T>& values) {
    return checksum({{}, dtype_of<T>}, {0, values.size()}, values.data());
  }

  static std::string problem_under_capture(method engine) {
    sequence from{{1.25}, 42};
    from.engine = engine;
    const std::size_t rows = std::size_t{2} * tile_rows;
    const std::vector<double> scales(rows, 3);
    const auto stream = cuda::make_stream();
    const cuda::device_array<float> buffer(2 * rows);
    const cuda::device_array<double> each(scales.data(), rows, stream.get());
    deferred_check later;
    constexpr u64 first_row = 5;
    device_offset next(first_row);
    const auto launch = cuda::captured(
        [&] {
          generate_on_device(from, next, rows, buffer.get(), stream.get());
          generate_per_row_on_device(from, {nullptr, nullptr, each.get()}, next, rows, buffer.get() + rows,
                                     stream.get(), later);
        },
        stream.get());
    for (u64 replay = 0; replay < 2; ++replay) {
      const u64 offset = first_row + replay * buffer.size();
      std::vector<float> wanted(buffer.size());
      generate(from, offset, rows, wanted.data());
      generate_per_row(from, {nullptr, nullptr, scales.data()}, offset + rows, rows, wanted.data() + rows);
      launch();
      later.wait(stream.get());
      if (buffer.to_host(stream.get()) != wanted) return text("replay ", replay + 1, " of the graph made other rows");
    }
    return "";
  }

  executor on_;
};

}  // namespace

std::vector<check_result> check_cpu(const instruction_set& isa) {
  checker all(executor::cpu(0, &isa));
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
  checker all(executor::cuda_device(device, 0));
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
  all.check_runtime(device);
  return all.results;
}

}  // namespace qgauss::detail
