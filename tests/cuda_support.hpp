// For tests that need a GPU.
#pragma once

#include "tests/support.hpp"

namespace qgauss::detail {

using namespace testing_support;

struct Cuda : ::testing::Test {
  void SetUp() override {
    if (device_count() > 0) return;
    ASSERT_EQ(std::getenv("QGAUSS_REQUIRE_GPU"), nullptr) << cuda::find_devices().why_none;
    GTEST_SKIP() << "no GPU: " << cuda::find_devices().why_none;
  }
};

// Both buffers have a guard value on each side, so the rows start unaligned.
template <class T> void expect_same_as_cpu(const sequence& from, row_range rows, cuda::launch_options options = {}) {
  std::vector<T> wanted(rows.count * from.dim + 2, 99);
  const auto stream = cuda::make_stream();
  const cuda::device_array<T> buffer(wanted.data(), wanted.size(), stream.get());
  draw_rows({from}, rows, wanted.data() + 1, executor::cpu(1));
  const executor on = executor::cuda_stream(stream.get()).with_launch_options(options);
  draw_rows({from}, rows, buffer.get() + 1, on);
  EXPECT_TRUE(same_bits(buffer.to_host(stream.get()), wanted))
      << "q " << from.law.q << ", dim " << from.dim << ", rows " << rows.first << "+" << rows.count;
}

}  // namespace qgauss::detail
