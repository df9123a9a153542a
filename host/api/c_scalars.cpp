// The C API for inner loops: the header's engine, draws and functions, on structs that the caller holds.
#include <new>
#include <qgauss/detail/prepared_law.hpp>
#include <qgauss/uniform.hpp>

#include "host/api/c_status.hpp"
#include "host/sampling/request.hpp"
#include "host/support/quiet_arithmetic.hpp"

namespace qgauss::detail {
namespace {

static_assert(sizeof(prepared_law) <= sizeof(qgauss_law) && alignof(prepared_law) <= alignof(qgauss_law));

const prepared_law& contents_of(const qgauss_law* law) {
  return *std::launder(reinterpret_cast<const prepared_law*>(law));
}

// Steps a qgauss_state, as an engine for the header's functions.
struct state_in_c {
  qgauss_state* held;

  QGAUSS_INLINE friend words next_words(state_in_c source) {
    u64* const word = source.held->words;
    const state next = default_stepper::step({{word[0], word[1]}, {word[2], word[3]}});
    // Volatile, or g++ would pack these into one vector, and the next draw's loads would wait for that.
    volatile u64* const stored = word;
    stored[0] = next.radius.low;
    stored[1] = next.radius.high;
    stored[2] = next.angle.low;
    stored[3] = next.angle.high;
    return {next.radius.low, next.angle.low};
  }
};

// A draw takes about as long as changing the floating-point mode would. It needs the default mode for its bits, but
// raises no flag that quiet_arithmetic would hide.
template <class Work> auto in_default_mode(const Work& work) {
  if (!quiet_arithmetic::is_mode_unusual()) return with_best_fma(work);
  const quiet_arithmetic quiet;
  return with_best_fma(work);
}

template <class T> T draw_in_c(qgauss_state* source, const prepared_law& law) {
  return in_default_mode([&] { return sample(law.for_type<T>().first, next_words(state_in_c{source})); });
}

template <class T> qgauss_status draw_vector_in_c(qgauss_state* source, const qgauss_law* law, int dim, T* out) {
  return guarded([&] {
    require(source != nullptr && law != nullptr && out != nullptr, "state, law and out must not be null");
    const law_constants& of = contents_of(law).for_functions;
    const auto coordinates = static_cast<u32>(dim);
    check_dim(coordinates);
    check_vector_law<T>({of.q, of.loc, of.scale}, coordinates);
    in_default_mode([&] {
      draw_vector(
          contents_of(law).for_type<T>(), coordinates, [source] { return next_words(state_in_c{source}); },
          [out](u32 j, T x) { out[j] = x; });
    });
  });
}

double value_in_c(law_function function, const qgauss_law* law, double x) {
  const quiet_arithmetic quiet;
  if (takes_chances(function) && !is_chance(x)) {
    failed(QGAUSS_INVALID_ARGUMENT, "p must be from 0 to 1");
    return not_a_number();
  }
  return with_best_fma([&] { return value_of(function, contents_of(law).for_functions, x); });
}

}  // namespace
}  // namespace qgauss::detail

void qgauss_seed_state(qgauss_state* state, uint64_t seed, uint64_t stream) {
  const qgauss::state at = qgauss::engine(seed, stream).state();
  *state = {{at.radius.low, at.radius.high, at.angle.low, at.angle.high}};
}

qgauss_status qgauss_make_law(qgauss_law* law, double q, double loc, double scale) {
  using namespace qgauss::detail;
  return guarded([&] {
    require(law != nullptr, "law must not be null");
    const quiet_arithmetic quiet;
    const prepared_law prepared = prepare_law({q, loc, scale});
    *law = {};
    new (law) prepared_law(prepared);
  });
}

float qgauss_draw_float(qgauss_state* state, const qgauss_law* law) {
  using namespace qgauss::detail;
  if (!contents_of(law).suits_floats) return static_cast<float>(qgauss_draw_double(state, law));
  return draw_in_c<float>(state, contents_of(law));
}

double qgauss_draw_double(qgauss_state* state, const qgauss_law* law) {
  return qgauss::detail::draw_in_c<double>(state, qgauss::detail::contents_of(law));
}

qgauss_status qgauss_draw_vector_float(qgauss_state* state, const qgauss_law* law, int dim, float* out) {
  return qgauss::detail::draw_vector_in_c(state, law, dim, out);
}

qgauss_status qgauss_draw_vector_double(qgauss_state* state, const qgauss_law* law, int dim, double* out) {
  return qgauss::detail::draw_vector_in_c(state, law, dim, out);
}

float qgauss_uniform_float(qgauss_state* state) { return qgauss::uniform<float>(qgauss::detail::state_in_c{state}); }
double qgauss_uniform_double(qgauss_state* state) { return qgauss::uniform<double>(qgauss::detail::state_in_c{state}); }

double qgauss_pdf(const qgauss_law* law, double x) {
  return qgauss::detail::value_in_c(qgauss::law_function::pdf, law, x);
}
double qgauss_cdf(const qgauss_law* law, double x) {
  return qgauss::detail::value_in_c(qgauss::law_function::cdf, law, x);
}
double qgauss_sf(const qgauss_law* law, double x) {
  return qgauss::detail::value_in_c(qgauss::law_function::sf, law, x);
}
double qgauss_logpdf(const qgauss_law* law, double x) {
  return qgauss::detail::value_in_c(qgauss::law_function::logpdf, law, x);
}
double qgauss_logcdf(const qgauss_law* law, double x) {
  return qgauss::detail::value_in_c(qgauss::law_function::logcdf, law, x);
}
double qgauss_logsf(const qgauss_law* law, double x) {
  return qgauss::detail::value_in_c(qgauss::law_function::logsf, law, x);
}
double qgauss_quantile(const qgauss_law* law, double p) {
  return qgauss::detail::value_in_c(qgauss::law_function::quantile, law, p);
}
double qgauss_isf(const qgauss_law* law, double p) {
  return qgauss::detail::value_in_c(qgauss::law_function::isf, law, p);
}
