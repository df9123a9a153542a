#include <algorithm>
#include <numeric>

#include "host/cli/options.hpp"
#include "host/files/json_report.hpp"
#include "host/files/metadata.hpp"
#include "host/sampling/kinds.hpp"
#include "host/support/file.hpp"
#include "host/support/machine.hpp"

namespace qgauss::detail {
namespace {

struct timing {
  double median;
  double spread;  // the interquartile range, as a share of the median
};

struct measurement {
  std::string device;
  dtype type;
  std::string engine;
  u64 rows;
  timing time;
  double fill_rate;  // bytes a second
  u64 checksum;

  [[nodiscard]] double rate() const { return static_cast<double>(rows) / time.median; }
  [[nodiscard]] double byte_rate() const { return rate() * static_cast<double>(size_of(type)); }
};

// What a benchmark calls an executor, and how many rows it gives it.
struct bench_subject {
  executor on;
  std::string name;
  u64 default_rows;      // far more than any cache holds
  u64 most_scalar_rows;  // for the engines that have no SIMD kernel, which on a CPU would take too long over them all
  bool has_fast_policy;
};

bench_subject subject_for(const executor& on) {
  if (const std::optional<int> device = on.device()) {
    const std::string& model = cuda::find_devices().devices.at(static_cast<std::size_t>(*device)).name;
    return {on, text("cuda ", *device, ": ", model), std::min<u64>(u64{1} << 28, on.free_memory() / 16), UINT64_MAX,
            true};
  }
  return {on, text("cpu: ", processor_name(), ", ", chosen_instruction_set().name, ", ", on.threads(), " threads"),
          u64{1} << 25, u64{1} << 20, false};
}

// One executor's buffer, and its clock.
class test_bed {
 public:
  test_bed(const arguments& args, const bench_subject& subject)
      : subject_(subject),
        repeats_(args.count("--repeats", 7, 1, 1000)),
        rows_(args.count("-n", subject.default_rows, 1, u64{1} << 36)),
        buffer_(subject.on.allocate(rows_ * sizeof(double))),
        fill_rate_(static_cast<double>(rows_ * sizeof(double)) /
                   time([this] { clear(subject_.on); }, subject.on).median) {}

  measurement measure(const sample_request& source, const std::string& engine) {
    const bool is_scalar = source.engine == method::gbmm || source.engine == method::paper;
    const u64 rows = is_scalar ? std::min(rows_, subject_.most_scalar_rows) : rows_;
    check_request(source);
    row_producer maker(source, subject_.on);
    clear(maker.on());
    const timing taken = time([&] { maker.fill({0, rows}, buffer_.get()); }, maker.on());
    return {subject_.name, source.type, engine, rows, taken, fill_rate_, checksum_of(source, rows, maker.on())};
  }

 private:
  void clear(const executor& on) const { on.zero(buffer_.get(), rows_ * sizeof(double)); }

  [[nodiscard]] timing time(const std::function<void()>& work, const executor& on) const {
    std::vector<double> seconds;
    for (u64 run = 0; run <= repeats_; ++run) {
      const double taken = on.seconds_of(work);
      if (run > 0) seconds.push_back(taken);  // the first warms up
    }
    std::sort(seconds.begin(), seconds.end());
    const double median = seconds[repeats_ / 2];
    return {median, (seconds[3 * repeats_ / 4] - seconds[repeats_ / 4]) / median};
  }

  // The checksum that the buffer's rows would have in a file.
  [[nodiscard]] u64 checksum_of(const sample_request& source, u64 rows, const executor& on) const {
    std::vector<double> piece(u64{1} << 22);
    u64 sum = 0;
    for (u64 done = 0; done < rows; done += piece.size()) {
      const u64 count = std::min<u64>(piece.size(), rows - done);
      on.copy(piece.data(), static_cast<const char*>(buffer_.get()) + done * source.row_bytes(),
              count * source.row_bytes());
      on.wait();
      sum += checksum(source, {done, count}, piece.data());
    }
    return sum;
  }

  const bench_subject& subject_;
  u64 repeats_;
  u64 rows_;
  std::shared_ptr<void> buffer_;
  double fill_rate_;
};

std::string as_table(const std::vector<measurement>& all) {
  std::string out, device;
  for (const measurement& one : all) {
    if (one.device != device) {
      out += text(device = one.device, "; a plain fill runs at ", fixed(one.fill_rate / 1e9, 1), " GB/s\n",
                  "  type  engine     M samples/s      GB/s   of fill    spread  checksum\n");
    }
    out += text("  ", padded(name_of(one.type, dtype_names), -6), padded(one.engine, -8),
                padded(fixed(one.rate() / 1e6, 1), 14), padded(fixed(one.byte_rate() / 1e9, 2), 10),
                padded(fixed(100 * one.byte_rate() / one.fill_rate, 1), 9), "%",
                padded(fixed(100 * one.time.spread, 1), 9), "%  ", hexadecimal(one.checksum), "\n");
  }
  return out;
}

std::string as_json(const std::vector<measurement>& all, const sample_request& source) {
  std::vector<json_report> listed;
  listed.reserve(all.size());
  for (const measurement& one : all) {
    listed.push_back(json_report()
                         .add("device", one.device)
                         .add("dtype", name_of(one.type, dtype_names))
                         .add("engine", one.engine)
                         .add("n", one.rows)
                         .add("median_seconds", one.time.median)
                         .add("spread", one.time.spread)
                         .add("samples_per_second", one.rate())
                         .add("gb_per_second", one.byte_rate() / 1e9)
                         .add("fill_gb_per_second", one.fill_rate / 1e9)
                         .add("share_of_fill", one.byte_rate() / one.fill_rate)
                         .add("checksum", hexadecimal(one.checksum)));
  }
  return json_report()
      .add("version", QGAUSS_VERSION)
      .add("q", source.law.q)
      .add("seed", source.seed)
      .add("results", listed)
      .line();
}

int bench(arguments args) {
  const bool wants_all = args.word("--backend", "auto") == "auto" && !args.has("--devices");
  if (!args.has("--devices") && args.word("--backend") == "cuda" && device_count() > 0) args.flags["--devices"] = "all";
  if (wants_all) args.flags["--backend"] = "cpu";
  std::vector<executor> executors = executors_from(args, {infinity()});
  if (wants_all) {
    std::vector<int> present(static_cast<std::size_t>(device_count()));
    std::iota(present.begin(), present.end(), 0);
    for (const int device : working_devices(present, false)) executors.push_back(executor::cuda_device(device, 1));
  }
  sample_request source;
  source.law = law_from(args, parameters{1.5});
  std::vector<method> engines{method::exact, method::gbmm, method::paper, method::ziggurat};
  if (args.has("--engine")) engines = {args.choice("--engine", method_names, method::exact)};
  std::vector<measurement> all;
  for (const executor& on : executors) {
    const bench_subject subject = subject_for(on);
    test_bed bed(args, subject);
    for (const dtype type : {dtype::f32, dtype::f64}) {
      for (const method engine : engines) {
        source.type = type;
        source.engine = engine;
        source.maps = engine == method::paper ? appendix_maps : maps{};
        all.push_back(bed.measure(source, name_of(engine, method_names)));
        source.fast = subject.has_fast_policy && has_fast_policy(source);
        if (source.fast) all.push_back(bed.measure(source, "fast"));
        source.fast = false;
      }
    }
  }
  print(args.has("--json") ? as_json(all, source) : as_table(all));
  return 0;
}

}  // namespace

command bench_command() {
  return {
      "bench",
      "Time each engine on this machine's CPU and GPUs",
      flag_list{{"--q,-q", "Q", "The index (default 1.5)"},
                {"--engine", "exact|ziggurat|paper|gbmm", "Just this one (default: all)"},
                {"-n", "N", "Samples in the buffer (default: 2^25 on a CPU, 2^28 on a GPU)"},
                {"--repeats", "R", "Timed runs after the warm-up (default 7)"}} +
          executor_flags() + flag_list{json_flag},
      bench,
      {},
      false,
      {"qgauss bench -n 1M --repeats 3"},
      R"(For each type and engine it gives the median rate, its interquartile spread, and its share of the bandwidth of a plain
fill. The default buffer is far larger than any cache. Each checksum is that of a file of the same rows at seed 0.)"};
}

}  // namespace qgauss::detail
