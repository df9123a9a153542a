// The kernels that stage rows in shared memory, against the CPU's bits.
#include <random>

#include "tests/cuda_support.hpp"

namespace qgauss::detail {

template <class T> struct CudaStaging : Cuda {};
TYPED_TEST_SUITE(CudaStaging, sample_types, );

namespace {

// Its entries all differ, so a weight that is read from the wrong place shows.
vector_geometry geometry_of(u32 n, bool is_diagonal) {
  std::vector<double> loc(n), widths(n), matrix(u64{n} * n);
  for (u32 row = 0; row < n; ++row) {
    loc[row] = row - 2.5;
    widths[row] = 1 + row / 7.;
  }
  for (u32 i = 0; i < matrix.size(); ++i)
    matrix[i] = widths[i / n] * widths[i % n] * std::pow(0.7, std::max(i / n, i % n) - std::min(i / n, i % n));
  return is_diagonal ? vector_geometry::with_scales(n, loc.data(), widths.data())
                     : vector_geometry::with_scale_matrix(n, loc.data(), matrix.data());
}

}  // namespace

TYPED_TEST(CudaStaging, EveryLengthWithEveryGeometryStartsAndEndsAnywhere) {
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  for (u32 dim = 1; dim <= 41; ++dim) {
    const vector_geometry widths = geometry_of(dim, true), matrix = geometry_of(dim, false);
    for (const vector_geometry* geometry : {static_cast<const vector_geometry*>(nullptr), &widths, &matrix}) {
      for (const method engine : {method::exact, method::ziggurat}) {
        sequence from{{dim % 3 == 2 ? 0.96 : 1.5}, dim, dim};
        from.engine = engine;
        from.geometry = geometry;
        expect_same_as_cpu<TypeParam>(from, {random() % 4096, 1 + random() % 200});
      }
    }
  }
}

// With one warp, its queue of misses fills many times. A tiny or a huge scale makes every row miss.
TYPED_TEST(CudaStaging, RedoesMissedRowsWithTheirGeometry) {
  for (const u32 dim : {3U, 4U, 16U}) {
    const vector_geometry matrix = geometry_of(dim, false);
    for (const parameters law : {parameters{1.5},
                                 {0.9},
                                 {2.5},
                                 {1.5, 0, format<TypeParam>::smallest * 2},
                                 {1.5, 0, format<TypeParam>::largest / 64}}) {
      sequence from{law, 5, dim};
      from.engine = method::ziggurat;
      from.geometry = &matrix;
      expect_same_as_cpu<TypeParam>(from, {2001, law.scale == 1 ? 40000 / dim : 300}, {32, 1});
    }
  }
}

TYPED_TEST(CudaStaging, CutsVectorsInRadius) {
  for (const u32 dim : {2U, 3U, 16U, 19U}) {
    const vector_geometry matrix = geometry_of(dim, false);
    for (const parameters law : {parameters{1.5}, {0.95}, {2.9, 0, 1e-20}}) {
      sequence from{law, 5, dim};
      from.geometry = dim % 2 == 1 ? &matrix : nullptr;
      from.min_radius = 1;
      from.max_radius = law.q == 1.5 ? 9 : HUGE_VAL;
      expect_same_as_cpu<TypeParam>(from, {2001, 20000 / dim}, {32, 1});
    }
  }
}

// The quick paths end at scales of 2^-32 and 2^64, and the exponent of a wider one is worked out from its bits.
TYPED_TEST(CudaStaging, RowsOfEveryScaleAndLocHaveTheCpusBits) {
  std::vector<double> scale, loc;
  constexpr int reach = format<TypeParam>::bias - 1;
  for (int exponent = -reach; exponent <= reach; ++exponent) {
    for (const double digits : {1., 1 + 0x1p-40, 1.7}) {
      scale.push_back(std::ldexp(digits, exponent));
      loc.push_back(std::ldexp(exponent % 2 == 0 ? digits : -digits, exponent * 37 % reach));
    }
  }
  for (const method engine : {method::exact, method::ziggurat}) {
    for (const auto& [q, dim] : {std::pair{1.5, 1U}, {1., 1U}, {0.5, 1U}, {1.5, 3U}, {0.5, 3U}, {1.5, 19U}}) {
      sequence from{{q}, 6, dim};
      from.engine = engine;
      for (const row_parameters each :
           {row_parameters{nullptr, nullptr, scale.data()}, {nullptr, loc.data(), scale.data()}}) {
        std::vector<TypeParam> wanted(scale.size() * dim);
        const cuda::device_array<TypeParam> out(wanted.size());
        generate_per_row(from, each, 77, scale.size(), wanted.data());
        generate_per_row_on_device(from, each, 77, scale.size(), out.get());
        EXPECT_TRUE(same_bits(out.to_host(nullptr), wanted)) << "q " << q << ", dim " << dim;
      }
    }
  }
}

TEST_F(Cuda, TheOutputMayBeTheArrayOfScales) {
  for (const method engine : {method::exact, method::ziggurat}) {
    sequence from{{1.5}, 7};
    from.engine = engine;
    std::vector<double> values(30000, 3);
    const cuda::device_array<double> on_device(values.data(), values.size(), nullptr);
    generate_per_row(from, {nullptr, nullptr, values.data()}, 9, values.size(), values.data());
    generate_per_row_on_device(from, {nullptr, nullptr, on_device.get()}, 9, values.size(), on_device.get());
    EXPECT_TRUE(same_bits(on_device.to_host(nullptr), values));
  }
}

TEST_F(Cuda, TheQuickCheckRefusesWhatTheCpuRefuses) {
  const double nan = std::nan("");
  const cuda::device_array<float> out(std::size_t{1024} * 5);
  std::vector<float> on_host(out.size());
  for (const law_member& member : law_members) {
    for (const double odd :
         {0., -0., -1., 0.25, 1e-39, 3., std::nextafter(3., 0.), 3.5e38, -3.5e38, HUGE_VAL, nan, -nan}) {
      for (const unsigned dim : {1U, 5U}) {
        std::vector<double> values(1024, 1.5);
        values[700] = odd;
        row_parameters each;
        each.*member.array = values.data();
        const sequence from{{1.5}, 0, dim};
        EXPECT_EQ(refusal_of([&] { generate_per_row_on_device(from, each, 0, values.size(), out.get()); }),
                  refusal_of([&] { generate_per_row(from, each, 0, values.size(), on_host.data()); }))
            << member.name << " " << odd;
      }
    }
  }
}

}  // namespace qgauss::detail
