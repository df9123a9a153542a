// Every other way to each engine's samples, through the calls that users make. One core, doubles.
#include <qgauss/qgauss.h>

#include <qgauss/bulk.hpp>
#include <qgauss/qgauss.hpp>
#include <vector>

#include "bench/bench.hpp"
#include "host/sampling/plan.hpp"

namespace qgauss::bench {
namespace {

using namespace detail;

// `work` gets an offset that moves on, and room for the values.
template <class Work>
void add_path(const std::string& variant, std::size_t values, const Work& work, method engine = method::exact) {
  add(name<double>("path", engine == method::exact ? "qgauss" : "qgauss ziggurat", 1.5, variant), values, [=] {
    return [own = work, out = std::vector<double>(values), offset = u64{0}, values]() mutable {
      own(offset += values, out.data());
    };
  });
}

std::vector<double> uniforms(double from, double to) {
  std::vector<double> values(in_cache);
  engine source(1);
  for (double& x : values) x = from + (to - from) * static_cast<double>(source()) * 0x1p-64;
  return values;
}

void add_sequence(const std::string& variant, const sequence& from, std::size_t rows = in_cache) {
  add_path(
      variant, rows * from.dim, [=](u64 offset, double* out) { generate(from, offset / from.dim, rows, out, 1); },
      from.engine);
}

void add_per_row(const std::string& variant, const sequence& from, const std::vector<double>& q,
                 const std::vector<double>& loc, const std::vector<double>& scale) {
  add_path(
      variant, in_cache * from.dim,
      [=](u64 offset, double* out) {
        const auto given = [](const std::vector<double>& values) { return values.empty() ? nullptr : values.data(); };
        generate_per_row(from, {given(q), given(loc), given(scale)}, offset / from.dim, in_cache, out, 1);
      },
      from.engine);
}

void add_orbits(const std::string& variant, u64 count) {
  std::vector<state> starts(count);
  for (u64 i = 0; i < count; ++i) starts[i] = engine(1, i).state();
  const u64 rows = 4 * in_cache / count;
  add_path(variant, rows * count, [=](u64 offset, double* out) {
    sample_rows({{{1.5}}, dtype::f64, {}, {starts.data(), count}}, {offset, rows}, out, executor::cpu(1));
  });
}

void add_small_calls(const std::string& variant, std::size_t rows, double change_in_scale) {
  qgauss_generator made = nullptr;
  require(qgauss_create(&made, QGAUSS_CPU) == QGAUSS_SUCCESS, qgauss_last_error());
  const std::shared_ptr<qgauss_generator_data> source(made, qgauss_destroy);
  add_path(variant, in_cache / rows * rows, [=](u64 /*offset*/, double* out) {
    double scale = 1;
    for (std::size_t done = 0; done + rows <= in_cache; done += rows) {
      scale += change_in_scale;
      if (qgauss_generate_double(source.get(), out + done, rows, 1.5, 0, scale) != QGAUSS_SUCCESS)
        throw std::runtime_error(qgauss_last_error());
    }
  });
}

void add_kinds_of_row(method engine) {
  const auto vectors = [engine](unsigned dim, double q = 1.5) {
    return sequence{{q}, 1, dim, -infinity(), infinity(), {}, false, engine};
  };
  add_sequence("plain", vectors(1));
  for (const unsigned dim : {2, 3, 10}) add_sequence(text("dim ", dim), vectors(dim), std::size_t{2} * tile_rows);
  add_sequence("dim 1000", vectors(1000), 256);
  add_sequence("dim 3, q = 0.5", vectors(3, 0.5), std::size_t{2} * tile_rows);
  add_sequence("dim 1000, q = 0.999", vectors(1000, 0.999), 256);
  static const double centre[] = {0, 0, 1}, scales[] = {2, 2, 4};
  static const vector_geometry stretched = vector_geometry::with_scales(3, centre, scales);
  sequence listed = vectors(3);
  listed.geometry = &stretched;
  add_sequence("dim 3, a scale for each coordinate", listed, std::size_t{2} * tile_rows);
  add_per_row("a loc and scale for each row", vectors(1), {}, uniforms(-1, 1), uniforms(1, 2));
  add_per_row("a loc and scale for each row, q = 0.5", vectors(1, 0.5), {}, uniforms(-1, 1), uniforms(1, 2));
  add_per_row("a scale for each row of dim 3", vectors(3), {}, {}, uniforms(1, 2));
}

void add_cut_vectors() {
  for (const unsigned dim : {2, 3, 10, 1000}) {
    sequence cut{{1.5}, 1, dim, -infinity(), infinity(), {}, false, method::ziggurat, nullptr, 0, 3 * std::sqrt(dim)};
    const std::size_t rows = dim == 1000 ? 256 : 2 * tile_rows;
    add_sequence(text("dim ", dim, ", cut in radius"), cut, rows);
    // At q = 1.5, about 1e-12 of the mass is beyond this.
    cut.min_radius = 1e4 * std::sqrt(dim);
    cut.max_radius = infinity();
    add_sequence(text("dim ", dim, ", a far shell"), cut, rows);
  }
}

template <class Draw> void add_vectors_from_header(method by) {
  add_path(
      "one 3-vector at a time from the header", in_cache / 3 * 3,
      [draw = Draw({1.5}), source = engine(1)](u64 /*offset*/, double* out) mutable {
        for (std::size_t i = 0; i + 3 <= in_cache; i += 3) std::copy_n(draw(source).values, 3, out + i);
      },
      by);
}

void add_draws_in_c() {
  qgauss_law law;
  qgauss_state source;
  qgauss_seed_state(&source, 1, 0);
  require(qgauss_make_law(&law, 1.5, 0, 1) == QGAUSS_SUCCESS, qgauss_last_error());
  add_path("C, qgauss_draw_double", in_cache, [law, source](u64 /*offset*/, double* out) mutable {
    for (std::size_t i = 0; i < in_cache; ++i) out[i] = qgauss_draw_double(&source, &law);
  });
}

}  // namespace

void add_paths() {
  add_cut_vectors();
  add_vectors_from_header<multivariate<double, 3>>(method::exact);
  add_vectors_from_header<multivariate_ziggurat<double, 3>>(method::ziggurat);
  add_draws_in_c();
  add_path(
      "one draw at a time from the header", in_cache,
      [draw = ziggurat<double>(1.5), source = engine(1)](u64 /*offset*/, double* out) mutable {
        for (std::size_t i = 0; i < in_cache; ++i) out[i] = draw(source);
      },
      method::ziggurat);
  for (const method engine : {method::exact, method::ziggurat}) add_kinds_of_row(engine);
  add_per_row("a q for each row", {{1.5}, 1}, uniforms(0, 2.9), {}, {});
  add_orbits("one orbit", 1);
  add_orbits("1000 points", 1000);
  add_sequence("degree 8, order 2", {{1.5}, 1, 1, -infinity(), infinity(), {8, 2, 1}});
  for (const cut_law& law : cut_laws)
    add_sequence(text("truncated, q = ", law.q), {{law.q}, 1, 1, law.lower, law.upper});
  for (const auto& [variant, function] : {std::pair{"cdf", law_function::cdf}, {"quantile", law_function::quantile}}) {
    add_path(variant, in_cache,
             [which = function, x = function == law_function::cdf ? uniforms(-4, 4) : uniforms(0, 1)](
                 u64 /*offset*/, double* out) { evaluate(which, {1.5}, x.data(), in_cache, out, {}, 1); });
  }
  add_small_calls("C, one value a call", 1, 0);
  add_small_calls("C, one value a call, each of another law", 1, 0.001);
  add_small_calls("C, 100 values a call", 100, 0);
  add_small_calls("C, 100 values a call, each of another law", 100, 0.001);
}

}  // namespace qgauss::bench
