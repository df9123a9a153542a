#include <curand_kernel.h>
#include <thrust/execution_policy.h>
#include <thrust/random.h>
#include <thrust/reduce.h>

#include <qgauss/iterator.hpp>
#include <qgauss/qgauss.hpp>
#include <qgauss/testing.hpp>

#include "host/sampling/tables.hpp"
#include "kernels/cuda/launch.cuh"
#include "tests/cuda_support.hpp"

namespace qgauss::detail {

template <class T> struct CudaFill : Cuda {};
TYPED_TEST_SUITE(CudaFill, sample_types, );

TYPED_TEST(CudaFill, GivesTheCpusBitsAtEveryQ) {
  for (const double q : tested_qs) expect_same_as_cpu<TypeParam>({{q, 0.25, 3}, 42}, {8000, 4500});
}

TYPED_TEST(CudaFill, WritesOnlyItsRows) {
  for (const u64 first : {0ULL, 31ULL, (1ULL << 31) - 50, (1ULL << 32) - 50, 0ULL - 4099}) {
    for (const u64 count : {0, 1, 101, 4099}) expect_same_as_cpu<TypeParam>({{1.5}, 1}, {first, count});
  }
}

TYPED_TEST(CudaFill, DoesNotDependOnTheLaunchShape) {
  for (const cuda::launch_options options : {cuda::launch_options{1, 1}, {33, 2}, {512, 100}})
    expect_same_as_cpu<TypeParam>({{1.5}, 2}, {5, 20000}, options);
}

TYPED_TEST(CudaFill, GivesTheCpusBitsForEveryKindOfRow) {
  sequence small_maps{{1.5}, 3, 2};
  small_maps.maps = appendix_maps;
  for (const method engine : {method::exact, method::paper, method::gbmm}) {
    small_maps.engine = engine;
    expect_same_as_cpu<TypeParam>(small_maps, {2000, 500});
  }
  expect_same_as_cpu<TypeParam>({{2.9}, 3, 5}, {2000, 500});
  expect_same_as_cpu<TypeParam>({{1}, 3, 1, 35}, {2000, 500});
}

TYPED_TEST(CudaFill, MakesVectorsLongerThanTheRatesThatFitItsArguments) {
  sequence from{{1.5}, 3, 33};
  expect_same_as_cpu<TypeParam>(from, {2000, 100});
  from.dim = 16385;
  for (const method engine : {method::exact, method::gbmm}) {
    from.engine = engine;
    expect_same_as_cpu<TypeParam>(from, {2046, 3});
  }
}

TYPED_TEST(CudaFill, ReadsEachRowsLawFromDeviceOrHostMemory) {
  std::vector<double> q(2500), loc(q.size());
  for (std::size_t i = 0; i < q.size(); ++i) q[i] = 0.95 + 0.0008 * (loc[i] = static_cast<double>(i));
  const cuda::device_array<double> q_on_device(q.data(), q.size(), nullptr);
  for (const unsigned dim : {1U, 3U, 34U}) {
    std::vector<TypeParam> wanted(q.size() * dim);
    const cuda::device_array<TypeParam> out(wanted.size());
    generate_per_row({{}, 4, dim}, {q.data(), loc.data()}, 70, q.size(), wanted.data());
    generate_per_row_on_device({{}, 4, dim}, {q_on_device.get(), loc.data()}, 70, q.size(), out.get());
    EXPECT_TRUE(same_bits(out.to_host(nullptr), wanted));
    EXPECT_REFUSED(generate_per_row_on_device({}, {loc.data(), nullptr, q_on_device.get()}, 0, q.size(), out.get()),
                   "q must be a finite number below 3; at index 3, q = 3, loc = 0 and scale = 0.952");
  }
}

TEST_F(Cuda, ABadRowStopsTheWritingOfAllRowsUntilItIsReported) {
  const std::vector<double> good(3000, 2), untouched(good.size() * 3, 99);
  std::vector<double> bad = good, wanted(untouched.size());
  bad[2999] = bad[1234] = -1;
  const auto stream = cuda::make_stream();
  const cuda::device_array<double> goods(good.data(), good.size(), nullptr), bads(bad.data(), bad.size(), nullptr);
  const auto geometry = vector_geometry::with_scales(3, good.data(), good.data());
  for (sequence from : {sequence{{1.5}}, {{1.5}, 0, 3}, by_ziggurat({1.5})}) {
    if (from.dim == 3) from.geometry = &geometry;
    const cuda::device_array<double> out(untouched.data(), untouched.size(), nullptr);
    deferred_check later;
    const auto draw = [&](const double* scales) {
      generate_per_row_on_device(from, {nullptr, nullptr, scales}, 0, good.size(), out.get(), stream.get(), later);
    };
    const auto on_host = [&] { generate_per_row_on_device(from, {nullptr, nullptr, bad.data()}, 0, 3000, out.get()); };
    const std::string refusal = refusal_of(on_host);
    EXPECT_NE(refusal.find("at index 1234, q = 1.5, loc = 0 and scale = -1"), std::string::npos);
    EXPECT_REFUSED(draw(good.data()), "scale must be memory");
    draw(bads.get());
    draw(goods.get());
    EXPECT_EQ(refusal_of([&] { later.wait(stream.get()); }), refusal);
    EXPECT_EQ(out.to_host(stream.get()), untouched);
    draw(goods.get());
    later.wait(stream.get());
    wanted = untouched;
    generate_per_row(from, {nullptr, nullptr, good.data()}, 0, good.size(), wanted.data());
    EXPECT_EQ(out.to_host(stream.get()), wanted);
  }
}

TEST_F(Cuda, HostArraysTooLongToSendAtOnceAreAllCheckedFirst) {
  std::vector<double> loc((1U << 20) + 50, 0.5);
  std::vector<float> wanted(loc.size(), 99);
  const cuda::device_array<float> out(wanted.data(), wanted.size(), nullptr);
  loc.back() = HUGE_VAL;
  const auto draw = [&] { generate_per_row_on_device({}, {nullptr, loc.data()}, 0, loc.size(), out.get()); };
  EXPECT_NE(refusal_of(draw).find("at index 1048625"), std::string::npos);
  EXPECT_EQ(out.to_host(nullptr), wanted);
  loc.back() = 7;
  generate_per_row({}, {nullptr, loc.data()}, 0, loc.size(), wanted.data());
  draw();
  EXPECT_EQ(out.to_host(nullptr), wanted);
}

// On both sides of each kernel's limits. At q = 2.99 many coordinates overflow.
TYPED_TEST(CudaFill, MixesWithTheCpusBits) {
  for (const u32 n : {1U, 3U, 16U, 17U, 21U, 72U, 73U, 150U}) {
    std::vector<double> matrix(u64{n} * n);
    for (u32 i = 0; i < matrix.size(); ++i) matrix[i] = 1 + (std::min(i / n, i % n) & ~3U);
    for (const auto make : {vector_geometry::with_scale_matrix, vector_geometry::with_scales}) {
      const vector_geometry geometry = make(n, matrix.data(), matrix.data());
      for (sequence from : {sequence{{1.5}, 5, n}, {{2.99}, 5, n}}) {
        from.geometry = &geometry;
        expect_same_as_cpu<TypeParam>(from, {2000, n < 17 ? 1100U : 70U});
      }
    }
  }
}

TEST_F(Cuda, EvaluatesTheLawsFunctionsToTheCpusBits) {
  std::vector<double> x(300), q(x.size()), wanted(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = std::pow(0.999, static_cast<double>(i * i * 7));
    q[i] = 0.01 * static_cast<double>(i);
  }
  const cuda::device_array<double> given(x.data(), x.size(), nullptr), out(x.size());
  for (int function = 0; function < 8; ++function) {
    for (const row_parameters each : {row_parameters{}, {q.data()}}) {
      evaluate(static_cast<law_function>(function), {1.5, 0.5, 0.01}, x.data(), x.size(), wanted.data(), each);
      evaluate_on_device(static_cast<law_function>(function), {1.5, 0.5, 0.01}, given.get(), x.size(), out.get(), each);
      EXPECT_TRUE(same_bits(out.to_host(nullptr), wanted)) << function;
    }
  }
  const cuda::device_array<double> past_one(q.data(), q.size(), nullptr);
  EXPECT_REFUSED(evaluate_on_device(law_function::isf, {}, past_one.get(), q.size(), out.get()),
                 "p must be from 0 to 1; at index 101 it is 1.01");
  EXPECT_REFUSED(
      evaluate_on_device(law_function::sf, {}, given.get(), q.size(), out.get(), {nullptr, nullptr, past_one.get()}),
      "scale must");
  EXPECT_REFUSED(evaluate_on_device(law_function::sf, {}, x.data(), x.size(), out.get()), "x must");
}

TYPED_TEST(CudaFill, TheZigguratGivesTheCpusBits) {
  for (const sequence& from : ziggurat_laws()) expect_same_as_cpu<TypeParam>(from, {2000, 30000});
  for (const row_range rows : {row_range{31, 1}, {5, 0}, {(1ULL << 32) - 50, 101}, {0ULL - 4099, 4099}})
    expect_same_as_cpu<TypeParam>(by_ziggurat({2.6}), rows);
  // In one block, each warp's queue of leftovers fills several times.
  expect_same_as_cpu<TypeParam>(by_ziggurat({2.6}), {7, 250000}, {256, 1});
}

TYPED_TEST(CudaFill, ZigguratVectorsHaveTheCpusBits) {
  for (const parameters law : {parameters{0.99, 0.3, 2}, {1}, {1.5, -1, 7}, {2.6, 0, 1e30}}) {
    for (const unsigned dim : {2U, 3U, 32U, 131U}) {
      sequence from = by_ziggurat(law);
      from.dim = dim;
      expect_same_as_cpu<TypeParam>(from, {dim == 3 ? 0ULL - 4000 : 1999, 12000 / dim});
    }
  }
}

TYPED_TEST(CudaFill, ReadsEachRowsLocAndScaleWithEitherEngine) {
  std::vector<double> loc(2500), scale(loc.size());
  for (std::size_t i = 0; i < loc.size(); ++i) {
    loc[i] = std::ldexp(0.7, static_cast<int>(i % 40));
    scale[i] = std::ldexp(1.1, i % 7 == 0 ? -110 : static_cast<int>(i % 9));
  }
  for (const method engine : {method::exact, method::ziggurat}) {
    for (sequence from : {sequence{{0.5}}, {{1.5}}, {{0.5}, 0, 3}, {{1.5}, 0, 34}}) {
      from.engine = engine;
      std::vector<TypeParam> wanted(loc.size() * from.dim);
      const cuda::device_array<TypeParam> out(wanted.size());
      generate_per_row(from, {nullptr, loc.data(), scale.data()}, 70, loc.size(), wanted.data());
      generate_per_row_on_device(from, {nullptr, loc.data(), scale.data()}, 70, loc.size(), out.get());
      EXPECT_TRUE(same_bits(out.to_host(nullptr), wanted)) << from.law.q << " " << from.dim;
    }
  }
}

TEST_F(Cuda, AZigguratTableIsUploadedOnceAndAgainAfterAReset) {
  const sequence from = by_ziggurat({1.25});
  const auto table = [&] {
    return find_table(make_ziggurat_frame(from.law, from.lower, from.upper).profile, executor::cuda_stream(nullptr))
        .memory;
  };
  EXPECT_EQ(table(), table());
  ASSERT_EQ(cudaDeviceReset(), cudaSuccess);
  expect_same_as_cpu<float>(from, {0, 5000});
  // The table from before the reset is pushed out, and must not be freed again.
  for (std::size_t i = 0; i < tables_kept; ++i)
    expect_same_as_cpu<float>(by_ziggurat({0.1 * static_cast<double>(i)}), {0, 100});
  EXPECT_EQ(cudaGetLastError(), cudaSuccess);
}

template <class T> __global__ void draw_from_view(ziggurat_view<T> table, bool is_shared, T* out) {
  __shared__ ziggurat_widths room;
  const ziggurat_view<T> draw = is_shared ? table.in_shared(room) : table;
  const u32 lane = threadIdx.y * blockDim.x + threadIdx.x;
  engine source(42, blockIdx.x * tile_lanes + lane);
  for (u32 row = lane; row < tile_rows; row += tile_lanes) out[blockIdx.x * tile_rows + row] = draw(source);
}

TYPED_TEST(CudaFill, AZigguratViewGivesTheBulkRows) {
  std::vector<TypeParam> wanted(std::size_t{4} * tile_rows);
  for (const sequence& from : ziggurat_laws()) {
    generate(from, 0, wanted.size(), wanted.data());
    const device_ziggurat<TypeParam> table(from.law, from.lower, from.upper);
    for (const bool is_shared : {false, true}) {
      const cuda::device_array<TypeParam> out(wanted.size());
      draw_from_view<<<4, dim3(8, 4)>>>(table.view(), is_shared, out.get());
      EXPECT_TRUE(same_bits(out.to_host(nullptr), wanted)) << from.law.q << " " << is_shared;
    }
  }
}

__global__ void two_species(ziggurat_view<double> ions, ziggurat_view<double> electrons, double* out) {
  __shared__ ziggurat_widths room;
  const auto first = ions.in_shared(room), second = electrons.in_shared(room);
  engine one(42, threadIdx.x), other = one;
  for (u32 row = threadIdx.x; row < tile_rows; row += tile_lanes) {
    out[row] = first(one);
    out[tile_rows + row] = second(other);
  }
}

TEST_F(Cuda, TwoViewsMayBeGivenOneRoom) {
  std::vector<double> wanted(std::size_t{2} * tile_rows);
  generate(by_ziggurat({1.2}), 0, tile_rows, wanted.data());
  generate(by_ziggurat({2}), 0, tile_rows, wanted.data() + tile_rows);
  const device_ziggurat<double> ions(1.2), electrons(2);
  const cuda::device_array<double> out(wanted.size());
  two_species<<<1, tile_lanes>>>(ions.view(), electrons.view(), out.get());
  EXPECT_TRUE(same_bits(out.to_host(nullptr), wanted));
}

TYPED_TEST(CudaFill, OrbitsFromPointsGiveTheOraclesAnswers) {
  for (const known_answer& known : known_answers()) {
    if (known.v0 == 0) continue;
    const std::vector<state> starts{engine(0).state(), state_at(known.from.law.q, known.v0, known.z0)};
    const cuda::device_array<state> on_device(starts.data(), 2, nullptr);
    const cuda::device_array<TypeParam> out(4);
    generate_orbits_on_device(known.from, on_device.get(), 2, known.row, 1, out.get());
    known.expect_near(out.to_host(nullptr).data() + 2);
  }
}

template <class Work> struct store_result {
  Work work;
  double* out;
  __device__ void operator()(u64 i) const { out[i] = work(i); }
};

template <class Work> std::vector<double> on_device(const Work& work, u64 count) {
  const cuda::device_array<double> out(count);
  cuda::launch_each("test kernel", store_result<Work>{work, out.get()}, count, 1, nullptr);
  return out.to_host(nullptr);
}

template <class Work> void expect_same_as_host(const Work& work, u64 count) {
  std::vector<double> wanted(count);
  for (u64 i = 0; i < count; ++i) wanted[i] = work(i);
  EXPECT_TRUE(same_bits(on_device(work, count), wanted));
}

struct own_q_per_thread {
  QGAUSS_HD double operator()(u64 i) const {
    const double q = -2 + 0.01 * static_cast<double>(i);
    custom_engine source({i + 2, 3, 50}, 4, i);
    source.discard(i, 70);
    const float first = distribution<float>(q)(source);
    return first + distribution<double>()(source, {q, 1, 2});
  }
};

struct law_functions {
  QGAUSS_HD double operator()(u64 i) const {
    const law of(-2 + 0.01 * static_cast<double>(i));
    const double x = quantile(of, i % 2 == 0 ? 0.3 : 1e-12);
    return i % 3 == 0 ? x : i % 3 == 1 ? logsf(of, -x) : pdf(of, x) + cdf(of, x);
  }
};

TEST_F(Cuda, TheHeaderGivesTheHostsBits) {
  expect_same_as_host(own_q_per_thread{}, 490);
  expect_same_as_host(law_functions{}, 490);
}

struct from_foreign_engines {
  __device__ double operator()(u64 i) const {
    curandStatePhilox4_32_10_t philox_state;
    curand_init(5, i, 0, &philox_state);
    thrust::default_random_engine thrusts(curand(&philox_state));
    const distribution<double> draw(2);
    return i % 3 == 0 ? draw(philox_state) : i % 3 == 1 ? draw(&philox_state) : draw(thrusts);
  }
};

TEST_F(Cuda, TakesCurandAndThrustEngines) {
  EXPECT_LT(scaled_ks(on_device(from_foreign_engines{}, 20000), cauchy_cdf), ks_limit);
}

struct fast_at_words {
  fast_constants constants;
  const words* h;
  __device__ double operator()(u64 i) const { return sample(constants, h[i]); }
};

// The stated bound: the sample is one that u moved by a factor within exp(+-slack), and the cosine by 2^-17, could
// give.
TEST_F(Cuda, FastKeepsItsStatedErrorAndTheWholeTail) {
  std::vector<words> h{{0, 0}, {~0ULL, 1ULL << 63}, {1ULL << 63, 0}, {(1ULL << 63) - 1, 5}};
  engine source(6);
  for (int i = 0; i < 3000; ++i) h.push_back({source() >> (i % 2 == 0 ? 0 : i % 64), source()});
  const cuda::device_array<words> given(h.data(), h.size(), nullptr);
  for (const double q : tested_qs) {
    const std::vector<double> found = on_device(fast_at_words{make_fast_constants(q, 0, 1), given.get()}, h.size());
    const long double k = (q - 1.0L) / (3.0L - q);
    for (std::size_t i = 0; i < h.size(); ++i) {
      const reference exact = reference_sample(q, h[i]);
      const long double minus_log_u = -std::log(std::ldexp(2.0L * std::min(h[i].radius, ~h[i].radius) + 1, -64)),
                        slack = 0x1p-18L * (1 + minus_log_u);
      const auto radius_at_log = [k](long double at) {
        return at <= 0 ? 0 : std::sqrt(k == 0 ? 2 * at : std::expm1(2 * k * at) / k);
      };
      const long double most = radius_at_log(minus_log_u + slack), least = radius_at_log(minus_log_u - slack);
      const long double allowed =
          std::max(most - exact.z, exact.z - least) * std::abs(exact.value / exact.z) + 0x1p-17L * most;
      const bool may_overflow = std::isinf(most) || std::abs(exact.value) + allowed > std::numeric_limits<float>::max();
      if (std::isinf(found[i]) && may_overflow) continue;
      ASSERT_LE(std::abs(found[i] - exact.value), allowed) << q << " " << h[i].radius << " " << h[i].angle;
    }
  }
}

constexpr unsigned fast_dim = 31;

struct fast_vector_at_words {
  fast_vector<fast_dim> constants;
  const words* h;
  __device__ double operator()(u64 i) const {
    const words* next = h + i / fast_dim * pairs_in(fast_dim);
    float x[fast_dim];
    constants.draw([&] { return *next++; }, x);
    return x[i % fast_dim];
  }
};

// The same bound, where the u of every pair may move.
TEST_F(Cuda, FastVectorsKeepTheirStatedErrorAndTheWholeTail) {
  constexpr u64 vectors = 48, pairs = (fast_dim + 1) / 2;
  std::vector<words> h(pairs, {0, 0});
  h.resize(2 * pairs, {1ULL << 63, 1ULL << 62});
  engine source(7);
  while (h.size() < vectors * pairs) h.push_back({source() >> (source() % 8 != 0 ? 0 : source() % 64), source()});
  const cuda::device_array<words> given(h.data(), h.size(), nullptr);
  for (const parameters law : {parameters{0.94}, {1 - 1e-12}, {1}, {1.01, 0, 1e30}, {4. / 3}, {2}, {2.9, 0, 1e-30}}) {
    const auto found = on_device(fast_vector_at_words{fast_vector<fast_dim>(law), given.get()}, vectors * fast_dim);
    const long double k = law.q == 1 ? 1e-30L : (law.q - 1.0L) / (3.0L - law.q);
    long double least_grown = 0, most_grown = 0;  // ln(1 + kS), over k
    for (u64 i = 0; i < found.size(); ++i) {
      const u64 j = i % fast_dim;
      const words at = h[i / fast_dim * pairs + j / 2];
      if (j == 0) least_grown = most_grown = 0;
      const long double minus_log_u = -std::log(std::ldexp(2.0L * std::min(at.radius, ~at.radius) + 1, -64)),
                        slack = 0x1p-18L * (1 + minus_log_u), rate = 2 / (1 + static_cast<int>(j - j % 2) * k);
      const long double less = rate * std::max(minus_log_u - slack, 0.0L), more = rate * (minus_log_u + slack);
      const auto radius_at = [&](long double own, long double grown) {
        return law.scale * std::sqrt(std::expm1(k * own) / k * std::exp(k * grown));
      };
      const long double least = radius_at(less, k > 0 ? least_grown : most_grown),
                        most = radius_at(more, k > 0 ? most_grown : least_grown);
      const long double angle = 2 * M_PIl * std::ldexp(1.0L * at.angle, -64),
                        direction = j % 2 == 0 ? std::cos(angle) : std::sin(angle);
      const long double wanted = (least + most) / 2 * direction,
                        allowed = (most - least) / 2 * std::abs(direction) + 0x1p-17L * most + 0x1p-126L;
      if (j % 2 == 1) least_grown += less, most_grown += more;
      ASSERT_FALSE(std::isnan(found[i]));
      if (most > std::numeric_limits<float>::max()) continue;
      ASSERT_LE(std::abs(found[i] - wanted), allowed) << law.q << " " << i;
    }
  }
}

template <class T> struct placed_from_tables {
  multivariate_ziggurat_view<T, 3> draw;
  QGAUSS_HD double operator()(u64 i) const {
    engine source(4, i / 3);
    const T width = uniform<T>(source), factor[3][3] = {{1, width, 0}, {0, 2, 3}, {width, 0, 0}};
    const auto x = placed(draw(source), {1, 2, 3}, {width, 0, 2});
    return placed(x, {width, 0, 1}, factor)[i % 3];
  }
};

TYPED_TEST(CudaFill, AKernelsVectorsFromTablesHaveTheHostsBits) {
  for (const auto& [q, min_radius] : {std::pair{1.5, 0.}, {0.5, 0.}, {2.9, 0.}, {1.2, 30.}}) {
    const device_multivariate_ziggurat<TypeParam, 3> tables({q}, min_radius);
    const multivariate_ziggurat<TypeParam, 3> on_host({q}, min_radius);
    std::vector<double> wanted(12000);
    for (u64 i = 0; i < wanted.size(); ++i) wanted[i] = placed_from_tables<TypeParam>{on_host.view()}(i);
    EXPECT_TRUE(same_bits(on_device(placed_from_tables<TypeParam>{tables.view()}, wanted.size()), wanted)) << q;
  }
}

struct vector_law_functions {
  vector_law<3> of;
  QGAUSS_HD double operator()(u64 i) const {
    engine source(5, i);
    return logpdf(of, from_uniform(of, {uniform(source), uniform(source), uniform(source)}).values);
  }
};

TEST_F(Cuda, TheVectorLawWorksInAKernel) {
  const vector_law_functions work{vector_law<3>::with_covariance(1.3, {1, 2, 3}, {{4, 1, 0}, {1, 2, 0}, {0, 0, 1}})};
  const std::vector<double> found = on_device(work, 200);
  for (u64 i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], work(i), 1e-12);
}

TEST_F(Cuda, FastBulkRowsFitTheLaw) {
  const cuda::device_array<float> out(20000);
  for (const double q : {-1., 1., 1.5, 2.9}) {
    sequence from{{q}, 7};
    from.fast = true;
    generate_on_device(from, 0, out.size(), out.get());
    EXPECT_GT(test_fit(from.law, out.to_host(nullptr).data(), out.size()).p_value, 1e-4) << q;
  }
}

TEST_F(Cuda, TheIteratorNeedsNoBuffer) {
  std::vector<double> rows(3000);
  generate({{1.5}, 8}, 1000, rows.size(), rows.data());
  const auto first = make_iterator(distribution<double>(1.5), 8, 1000);
  EXPECT_EQ(first[2999], rows.back());
  EXPECT_EQ(thrust::reduce(thrust::device, first, first + 3000, 0., thrust::maximum<double>()),
            *std::max_element(rows.begin(), rows.end()));
}

TYPED_TEST(CudaFill, TestsOfFitGiveTheCpusResults) {
  const auto stream = cuda::make_stream();
  const cuda::device_array<TypeParam> out(10000);
  generate_on_device({{2.9}, 9}, 0, out.size(), out.get(), stream.get());
  const fit_report found = test_fit_on_device({2.9}, out.get(), out.size(), stream.get());
  const fit_report wanted = test_fit({2.9}, out.to_host(stream.get()).data(), out.size());
  EXPECT_EQ(found.ks.statistic, wanted.ks.statistic);
  EXPECT_EQ(found.ad_sup.statistic, wanted.ad_sup.statistic);
  EXPECT_NEAR(found.ad.statistic, wanted.ad.statistic, 1e-12);
  EXPECT_EQ(found.tails_p_value, wanted.tails_p_value);
}

TEST_F(Cuda, RefusesHostMemory) {
  std::vector<float> host(4);
  EXPECT_REFUSED(generate_on_device({}, 0, host.size(), host.data()), "out");
}

// In a process of its own, since the error sticks.
TEST_F(Cuda, ABadQTrapsTheKernel) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto run = [] {
    try {
      on_device(law_functions{}, 501);
    } catch (const cuda::error&) {
      std::_Exit(3);
    }
  };
  EXPECT_EXIT(run(), ::testing::ExitedWithCode(3), "");
}

}  // namespace qgauss::detail
