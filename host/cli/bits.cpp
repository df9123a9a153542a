#include <unistd.h>

#include "host/cli/options.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"
#include "kernels/rows/word_sources.hpp"

namespace qgauss::detail {
namespace {

enum class walk : int { bulk, stream, seeds };
enum class which_orbit : int { both, radius, angle };

// Steps in one of three orders.
class word_walk {
 public:
  word_walk(const any_streams& source, walk order, u64 stream) : source_(source), order_(order), stream_(stream) {}

  words next() {
    const u64 row = row_++;
    state& at = lanes_[order_ == walk::bulk ? row % tile_lanes : 0];
    if (order_ == walk::bulk && draw_of_row(row) == 0) at = source_.after(stream_of_row(row), 0);
    if (order_ == walk::seeds && row > 0) ++source_.seed;
    if (order_ == walk::seeds || (order_ == walk::stream && row == 0)) at = source_.after(stream_, 0);
    return source_.next(at);
  }

 private:
  any_streams source_;
  walk order_;
  u64 stream_;
  u64 row_ = 0;
  std::array<state, tile_lanes> lanes_{};
};

int bits(const arguments& args) {
  sample_request source;
  engine_from(args, source);
  check_request(source);
  if (source.engine == method::paper) refuse("--engine must not be paper, which has no words");
  const walk order =
      args.choice("--walk", std::array{"bulk", "stream", "seeds"}, args.has("--stream") ? walk::stream : walk::bulk);
  if (order == walk::bulk) args.forbid({"--stream"}, "with --walk bulk");
  const which_orbit orbit = args.choice("--orbit", std::array{"both", "radius", "angle"}, which_orbit::both);
  word_walk steps(make_streams(source.seed, source.engine, source.maps), order, args.count("--stream", 0));
  u64 left = args.count("-n", UINT64_MAX);
  if (isatty(STDOUT_FILENO) != 0) refuse("bits writes raw words; send them to a pipe or a file");
  tell_drawn_seed(args, source);

  const file out = file::to_stream_to("-");
  std::vector<u64> buffer(8192);
  while (left != 0) {
    for (u64* at = buffer.data(); at != buffer.data() + buffer.size();) {
      const words h = steps.next();
      if (orbit != which_orbit::angle) *at++ = h.radius;
      if (orbit != which_orbit::radius) *at++ = h.angle;
    }
    const u64 count = lesser<u64>(left, buffer.size());
    out.write({reinterpret_cast<const char*>(buffer.data()), count * sizeof(u64)});
    left -= args.has("-n") ? count : 0;
  }
  return 0;
}

}  // namespace

command bits_command() {
  return {
      "bits",
      "Write an engine's raw 64-bit words, for PractRand, TestU01 or dieharder",
      engine_flags() + flag_list{{"--walk", "W", "bulk (default), stream, or seeds: the first step of S, S+1, ..."},
                                 {"--stream", "I", "The stream of --walk stream or seeds (default 0)"},
                                 {"--orbit", "O", "both (default: radius, then angle), radius or angle"},
                                 {"-n", "N", "Stop after N words (default: never)"}},
      bits,
      {},
      false,
      {"qgauss bits --seed 1 -n 1M >words.bin"},
      R"(The `bulk` walk gives the words in the order that `generate` uses them. `stream` follows one stream, and `seeds` takes
the first step of each of a run of seeds. [Validation](docs/validation.md#tests-of-random-bits) has the suites' results.)"};
}

}  // namespace qgauss::detail
