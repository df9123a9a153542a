#include "host/files/pipeline.hpp"

#include <filesystem>

#include "host/files/verify.hpp"
#include "host/files/write_run.hpp"
#include "tests/support.hpp"

namespace qgauss::detail {
namespace {

TEST(Pipeline, HandsOverTheSameBytesInOrderWithAnyThreads) {
  const sample_request source{{{1.5}, 1}};
  const row_range rows{12345, 700001};
  std::vector<double> wanted(rows.count);
  generate(source, rows.first, rows.count, wanted.data(), 1);
  for (const int threads : {1, 2, 5}) {
    std::string bytes;
    u64 sum = 0;
    pipeline{source, file_format::raw, {executor::cpu(threads)}, true}.run(rows, [&](const chunk& finished) {
      bytes += finished.bytes;
      sum += finished.checksum;
    });
    EXPECT_TRUE(bytes == std::string_view(reinterpret_cast<const char*>(wanted.data()), 8 * wanted.size()));
    EXPECT_EQ(sum, checksum(source, rows, wanted.data()));
  }
}

TEST(Pipeline, TakesSeveralRangesInOneRun) {
  const sample_request source{{{1.5}, 1}};
  std::vector<std::pair<u64, u64>> found;
  pipeline{source, file_format::raw, {executor::cpu(3)}, false}.run_all(
      {{9, 0}, {262140, 10}, {500000, 0}, {600000, 5}, {~0ULL, 1}, {0, 0}},
      [&](const chunk& finished) { found.emplace_back(finished.rows.first, finished.rows.count); });
  EXPECT_EQ(found, (decltype(found){{262140, 4}, {262144, 6}, {600000, 5}, {~0ULL, 1}}));
}

TEST(Pipeline, StopsAtAFailureWithAllBeforeItConsumed) {
  const sample_request source{{{1.5}, 1}};
  for (const u64 failing : {0, 1, 4}) {
    u64 calls = 0;
    const auto consume = [&](const chunk& finished) {
      EXPECT_EQ(finished.rows.first, 65536 * calls);
      if (calls++ == failing) throw std::invalid_argument("full");
    };
    EXPECT_REFUSED((pipeline{source, file_format::text, {executor::cpu(3)}, false}.run({0, ~0ULL}, consume)), "full");
    EXPECT_EQ(calls, failing + 1);
  }
}

TEST(Pipeline, WritesAFileThatVerifies) {
  std::string directory = ::testing::TempDir() + "qgauss-XXXXXX";
  ASSERT_NE(mkdtemp(directory.data()), nullptr);
  run_setup setup;
  setup.about.rows = {5, 400000};
  setup.path = directory + "/rows.txt";
  setup.executors = {executor::cpu(4)};
  setup.is_quiet = true;
  write_run(setup, nullptr);
  EXPECT_EQ(find_damage(setup.path, read_metadata(setup.path + ".json"), {executor::cpu(3)}, false), "");
  std::filesystem::remove_all(directory);
}

TEST(Pipeline, SharesCoverTheRowsAndMeetBetweenBlocks) {
  const sample_request source{{{1.5}, 1, 3}};
  for (const row_range rows : {row_range{0, 0}, {7, 100}, {12345, 1000001}, {1, ~0ULL}}) {
    for (const u64 parts : {1, 3, 64}) {
      u64 done = 0;
      for (u64 index = 0; index < parts; ++index) {
        const row_range share = share_of(rows, index, parts, block_rows(source));
        EXPECT_EQ(share.first, rows.first + done);
        EXPECT_TRUE(done == 0 || share.first % block_rows(source) == 0);
        done += share.count;
      }
      EXPECT_EQ(done, rows.count);
    }
  }
}

}  // namespace
}  // namespace qgauss::detail
