// Calls that are captured into a graph, and calls made while another thread captures one.
#include <qgauss/qgauss.h>

#include <future>
#include <qgauss/testing.hpp>

#include "kernels/runtime/cuda/check.hpp"
#include "tests/cuda_support.hpp"

namespace qgauss::detail {

struct CudaGraph : Cuda {
  static constexpr std::size_t rows = 2100;

  void SetUp() override {
    Cuda::SetUp();
    if (!IsSkipped() && !HasFailure()) owned_stream = cuda::make_stream();
  }
  [[nodiscard]] cuda::stream_handle stream() const { return owned_stream.get(); }

  static std::vector<float> on_cpu(const sequence& from, u64 offset, std::size_t count = rows) {
    std::vector<float> values(count * from.dim);
    generate(from, offset, count, values.data());
    return values;
  }

  // A C generator on the stream.
  [[nodiscard]] std::shared_ptr<qgauss_generator_data> make_generator() const {
    qgauss_generator made = nullptr;
    EXPECT_EQ(qgauss_create(&made, QGAUSS_CUDA), QGAUSS_SUCCESS);
    EXPECT_EQ(qgauss_set_stream(made, stream()), QGAUSS_SUCCESS);
    return {made, qgauss_destroy};
  }
  static void draw(qgauss_generator generator, float* out) {
    EXPECT_EQ(qgauss_generate_float(generator, out, rows, 1.5, 0, 1), QGAUSS_SUCCESS) << qgauss_last_error();
  }
  static u64 offset_of(qgauss_generator generator) {
    std::uint64_t offset = 0;
    EXPECT_EQ(qgauss_get_offset(generator, &offset), QGAUSS_SUCCESS) << qgauss_last_error();
    return offset;
  }

  std::shared_ptr<CUstream_st> owned_stream;
};

TEST_F(CudaGraph, EachReplayGivesTheNextRowsOfEveryKind) {
  const std::vector<double> widths(20, 2);
  const auto geometry = vector_geometry::with_scales(20, nullptr, widths.data());
  for (const method engine : {method::exact, method::ziggurat}) {
    for (sequence from : {sequence{{1.5}, 3}, {{1.5}, 3, 2}, {{1.5}, 3, 3}, {{1.5}, 3, 20}, {{1.5}, 3, 1, -1, 3}}) {
      from.engine = engine;
      if (from.dim == 20) from.geometry = &geometry;
      const cuda::device_array<float> out(rows * from.dim);
      // From here the rows touch three tiles, and in the later replays two.
      constexpr u64 first = (u64{1} << 40) + 2040;
      device_offset next(first);
      const auto replay = cuda::captured([&] { generate_on_device(from, next, rows, out.get(), stream()); }, stream());
      EXPECT_EQ(next.get(stream()), first);
      for (u64 done = 0; done < 3 * rows; done += rows) {
        replay();
        EXPECT_TRUE(same_bits(out.to_host(stream()), on_cpu(from, first + done))) << "dim " << from.dim;
      }
      EXPECT_EQ(next.get(stream()), first + 3 * rows);
    }
  }
}

TEST_F(CudaGraph, AnOffsetPassedAsANumberRepeats) {
  const cuda::device_array<float> out(rows);
  const auto replay = cuda::captured([&] { generate_on_device({{1.5}}, 9, rows, out.get(), stream()); }, stream());
  replay();
  replay();
  EXPECT_EQ(out.to_host(stream()), on_cpu({{1.5}}, 9));
}

TEST_F(CudaGraph, TheSequenceDoesNotWrapRound) {
  for (const sequence& from : {sequence{{1.5}}, by_ziggurat({1.5})}) {
    const cuda::device_array<float> out(rows);
    device_offset next(0 - rows);
    const auto replay = cuda::captured([&] { generate_on_device(from, next, rows, out.get(), stream()); }, stream());
    replay();
    EXPECT_REFUSED(static_cast<void>(next.get(stream())), "offset is 2^64");
    replay();
    EXPECT_REFUSED(static_cast<void>(next.get(stream())), "offset ran out");
    EXPECT_EQ(out.to_host(stream()), on_cpu(from, 0 - rows));
    next.set(4, stream());
    replay();
    EXPECT_EQ(out.to_host(stream()), on_cpu(from, 4));
  }
}

TEST_F(CudaGraph, ABadElementStopsAReplay) {
  const std::vector<double> scales(rows, -1);
  const std::vector<float> untouched(rows, 99);
  const cuda::device_array<double> each(scales.data(), rows, stream());
  const cuda::device_array<float> out(untouched.data(), rows, stream());
  device_offset next;
  deferred_check later;
  cuda::captured(
      [&] { generate_per_row_on_device({}, {nullptr, nullptr, each.get()}, next, rows, out.get(), stream(), later); },
      stream())();
  EXPECT_REFUSED(later.wait(stream()), "scale must be positive");
  EXPECT_EQ(out.to_host(stream()), untouched);
}

TEST_F(CudaGraph, ACGeneratorCountsItsReplaysAndItsOtherCalls) {
  auto generator = make_generator();
  const cuda::device_array<float> out(rows);
  const auto expect_rows_from = [&](u64 offset) { EXPECT_EQ(out.to_host(stream()), on_cpu({{1.5}}, offset)); };
  draw(generator.get(), out.get());
  const auto replay = cuda::captured([&] { draw(generator.get(), out.get()); }, stream());
  EXPECT_EQ(offset_of(generator.get()), rows);
  replay();
  replay();
  expect_rows_from(2 * rows);
  EXPECT_EQ(offset_of(generator.get()), 3 * rows);
  draw(generator.get(), out.get());
  expect_rows_from(3 * rows);
  replay();
  expect_rows_from(4 * rows);
  EXPECT_EQ(qgauss_set_offset(generator.get(), 11), QGAUSS_SUCCESS);
  generator.reset();
  replay();
  expect_rows_from(11);
}

TEST_F(CudaGraph, CallsOnForkedStreamsKeepTheirOrder) {
  const auto generator = make_generator();
  const auto branch = cuda::make_stream();
  const cuda::device_array<float> out(2 * rows);
  const auto follow = [](cuda::stream_handle leader, cuda::stream_handle follower) {
    cuda::check(cudaStreamWaitEvent(follower, cuda::recorded_event(leader).get(), 0), "cudaStreamWaitEvent");
  };
  const auto replay = cuda::captured(
      [&] {
        follow(stream(), branch.get());
        draw(generator.get(), out.get());
        EXPECT_EQ(qgauss_set_stream(generator.get(), branch.get()), QGAUSS_SUCCESS);
        draw(generator.get(), out.get() + rows);
        follow(branch.get(), stream());
      },
      stream());
  replay();
  replay();
  EXPECT_EQ(out.to_host(stream()), on_cpu({{1.5}}, 2 * rows, 2 * rows));
}

TEST_F(CudaGraph, ATestOfFitLeavesAnotherThreadsCaptureAlone) {
  const std::vector<float> values = on_cpu({{1.5}}, 0);
  const auto own = cuda::make_stream();
  const cuda::device_array<float> on_device(values.data(), rows, own.get());
  const int device = cuda::current_device();
  const auto test = [&] {
    cuda::use_device(device);
    static_cast<void>(test_fit_on_device({1.5}, on_device.get(), rows, own.get()));
  };
  EXPECT_NO_THROW(cuda::captured([&] { std::async(std::launch::async, test).get(); }, stream()));
}

}  // namespace qgauss::detail
