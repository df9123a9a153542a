#include "host/files/write_run.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

#include "host/files/pipeline.hpp"
#include "host/support/progress.hpp"
#include "host/support/text.hpp"
#include "kernels/runtime/parallel.hpp"

namespace qgauss::detail {
namespace {

// What each rank writes between two syncs of the shared file.
constexpr u64 round_bytes = u64{256} << 20;

std::atomic<int> caught_signal{0};

void catch_stop_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action{};
    // Under nohup, a hang-up stays ignored.
    if (number == SIGHUP && sigaction(number, nullptr, &action) == 0 && action.sa_handler == SIG_IGN) continue;
    action = {};
    action.sa_handler = [](int caught) { caught_signal = caught; };
    // A second one ends the run at once, should the first find it in a long step.
    action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
    sigaction(number, &action, nullptr);
  }
}

void stop_if_signalled() {
  if (caught_signal != 0) throw interrupted(caught_signal, "interrupted");
}

void announce_seed(const run_setup& setup, const sample_request& source) {
  if (setup.policy.adopts_seed) tell(text("seed ", source.seed));
}

void summarize(const run_setup& setup, u64 rows, u64 bytes, const stopwatch& clock, const cluster* ranks) {
  if (setup.is_quiet) return;
  std::string where = setup.executors.front().name();
  if (ranks != nullptr) where += text(", ", ranks->size(), " ranks");
  tell(text("wrote ", rows, " rows (", shown_bytes(static_cast<double>(bytes)), ") to ",
            setup.path == "-" ? "stdout" : in_quotes(setup.path), " in ", fixed(clock.seconds(), 2), " s, ",
            fixed(static_cast<double>(rows) / clock.seconds() / 1e6, 1), " M rows/s on ", where));
}

void write_stream(const run_setup& setup) {
  const metadata& about = setup.about;
  const file out = file::to_stream_to(setup.path);
  announce_seed(setup, about.source);
  const stopwatch clock;
  const std::string header = file_header(about.source, about.format, about.rows.count);
  u64 bytes = header.size();
  {
    progress bar(about.rows.count, 0, !setup.is_quiet && isatty(out.descriptor()) == 0);
    out.write(header);
    pipeline{about.source, about.format, setup.executors, false}.run(about.rows, [&](const chunk& finished) {
      out.write(finished.bytes);
      bytes += finished.bytes.size();
      bar.advance(finished.rows.count);
    });
  }
  summarize(setup, about.rows.count, bytes, clock, nullptr);
}

row_range rows_left(const metadata& about) {
  return {about.rows.first + about.rows_written, about.rows.count - about.rows_written};
}

void write_alone(const run_setup& setup, sample_file& out) {
  const metadata& about = out.about();
  progress bar(about.rows.count, about.rows_written, !setup.is_quiet);
  pipeline{about.source, about.format, setup.executors, true}.run(rows_left(about), [&](const chunk& finished) {
    stop_if_signalled();
    out.append(finished.rows.count, finished.bytes, finished.checksum);
    bar.advance(finished.rows.count);
  });
}

// The file grows in rounds, each shared among the ranks, so that what is safe is always a prefix. Only rank 0 has
// `out`.
void write_together(const run_setup& setup, sample_file* out, cluster& ranks) {
  std::vector<u64> is_complete{out != nullptr && out->about().is_complete ? 1U : 0U};
  ranks.sum(is_complete);
  if (is_complete[0] != 0) return;
  std::vector<u64> agreed(3);
  std::string path;
  if (out != nullptr) {
    out->checkpoint();
    agreed = {out->about().source.seed, out->about().rows_written, static_cast<u64>(out->about().source.inverted_by)};
    path = out->partial_path();
  }
  ranks.sum(agreed);
  ranks.broadcast(path);
  metadata about = setup.about;
  about.source.seed = agreed[0];
  about.rows_written = agreed[1];
  about.source.inverted_by = static_cast<inversion>(agreed[2]);

  const sample_request& source = about.source;
  const auto parts = static_cast<u64>(ranks.size());
  const u64 header = file_header(source, about.format, about.rows.count).size();
  const u64 round_rows = block_rows(source) * (round_bytes / (block_rows(source) * source.row_bytes())) * parts;
  progress bar(about.rows.count, about.rows_written, out != nullptr && !setup.is_quiet);
  std::vector<row_range> rounds, shares;
  for (row_range left = rows_left(about); left.count != 0;) {
    const row_range round{left.first, lesser(left.count, round_rows - left.first % round_rows)};
    rounds.push_back(round);
    shares.push_back(share_of(round, static_cast<u64>(ranks.rank()), parts, block_rows(source)));
    left = {left.first + round.count, left.count - round.count};
  }
  auto round = rounds.begin();
  std::vector<u64> sum(1);
  // Every rank ends every round, even one in which it has no share.
  const auto end_round = [&] {
    ranks.sync();
    ranks.sum(sum);
    if (out != nullptr) out->record(round->count, round->count * source.row_bytes(), sum[0]);
    bar.advance((round++)->count);
    sum[0] = 0;
  };
  ranks.open(path);
  pipeline{source, about.format, setup.executors, true}.run_all(shares, [&](const chunk& finished) {
    while (!round->contains(finished.rows.first)) end_round();
    ranks.write_at(header + (finished.rows.first - about.rows.first) * source.row_bytes(), finished.bytes);
    sum[0] += finished.checksum;
  });
  while (round != rounds.end()) end_round();
  ranks.close();
}

void write_file(const run_setup& setup, cluster* ranks) {
  if (ranks == nullptr) catch_stop_signals();
  overwrite_policy policy = setup.policy;
  policy.shows_progress = !setup.is_quiet;
  sample_file out = [&] {
    // Checking the rows that a resumed run keeps may take long.
    const std::function<void()> poll = stop_if_signalled;
    const interrupt_scope polled(poll);
    return sample_file(setup.path, setup.about, policy);
  }();
  const metadata before = out.about();
  announce_seed(setup, before.source);
  if (before.rows_written > 0 && !setup.is_quiet)
    tell(text("resuming after ", before.rows_written, " of ", before.rows.count, " rows"));
  const stopwatch clock;
  const auto advice = [&out](const std::exception& cause) {
    out.salvage();
    return text(cause.what(), "; the same command with --resume carries on");
  };
  try {
    if (ranks == nullptr) {
      write_alone(setup, out);
    } else {
      write_together(setup, &out, *ranks);
    }
    out.finish();
  } catch (const dead_orbit&) {
    out.discard();
    throw;
  } catch (const interrupted& stop) {
    throw interrupted(stop.signal_number, advice(stop));
  } catch (const std::exception& failure) {
    throw std::runtime_error(advice(failure));
  }
  summarize(setup, before.rows.count - before.rows_written, out.about().bytes - before.bytes, clock, ranks);
}

}  // namespace

void write_run(const run_setup& setup, cluster* ranks) {
  if (is_stream(setup.path)) {
    write_stream(setup);
  } else if (ranks == nullptr || ranks->rank() == 0) {
    write_file(setup, ranks);
  } else {
    write_together(setup, nullptr, *ranks);
  }
}

}  // namespace qgauss::detail
