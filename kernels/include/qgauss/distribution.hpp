// Single q-Gaussian values, drawn one at a time.
#pragma once

#include <qgauss/detail/any_engine.hpp>
#include <qgauss/detail/fast_vector.hpp>
#include <qgauss/parameters.hpp>

namespace qgauss {

// The default policy of a distribution. It gives the same bits on every CPU and GPU.
struct precise {};
// The policy that makes floats on a GPU's special-function units. It is the quickest draw in a kernel, and has a
// [looser error bound](docs/method.md#the-fast-policy). On the host it is the same as `precise`.
struct fast {};

// The paper's pair of values. Each is q-Gaussian. They are uncorrelated, but dependent unless q = 1.
template <class T> struct sample_pair {
  T xi;   // The radius times the cosine. This is the value that a single draw gives.
  T eta;  // The radius times the sine.
};

namespace detail {

template <class T, class Policy> struct policy_traits {
  static_assert(is_same<Policy, precise>, "the policy is qgauss::precise, or qgauss::fast with float");
  using constants = sample_constants<T>;
  template <u32 Dim> using vector = precise_vector<T, Dim>;
  QGAUSS_INLINE static constants make(const parameters& p) { return make_sample_constants<T>(p.q, p.loc, p.scale); }
  QGAUSS_INLINE static sample_constants<T> precise_part(const constants& all) { return all; }
};

template <> struct policy_traits<float, fast> {
  using constants = fast_constants;
  template <u32 Dim> using vector = fast_vector<Dim>;
  QGAUSS_INLINE static constants make(const parameters& p) { return make_fast_constants(p.q, p.loc, p.scale); }
  QGAUSS_INLINE static sample_constants<float> precise_part(const constants& all) { return all.precise; }
};

}  // namespace detail

// Draws `loc + scale * x`, where x is standard q-Gaussian. It is a RandomNumberDistribution, and T is float or double.
//
// It is trivially copyable, so pass it to a kernel by value. Making one costs a few divisions and a square root in
// double, so q may differ from thread to thread, or from draw to draw.
template <class T = double, class Policy = precise> class distribution {
  static_assert(detail::is_same<T, float> || detail::is_same<T, double>, "samples are float or double");
  using traits = detail::policy_traits<T, Policy>;

 public:
  using result_type = T;

  // The `parameters`, as the type that the standard asks a distribution to have.
  struct param_type : parameters {
    using distribution_type = distribution;
    param_type() = default;
    QGAUSS_HD explicit param_type(double index, double centre = 0, double width = 1)
        : parameters{index, centre, width} {}
    QGAUSS_HD param_type(const parameters& values) : parameters(values) {}
  };

  // The default is the standard normal law.
  QGAUSS_INLINE distribution() : distribution(parameters{}) {}
  QGAUSS_INLINE explicit distribution(double q, double loc = 0, double scale = 1)
      : distribution(parameters{q, loc, scale}) {}
  QGAUSS_INLINE explicit distribution(const parameters& values)
      : parameters_(values), constants_(make_checked(values)) {}

  // Draws one value, for one step of a qgauss engine.
  //
  // `source` may also be an engine of the standard library, Boost or Thrust, a pseudorandom cuRAND state, or a
  // `bit_source`. A draw gathers 128 bits from those. Sobol engines do not compile, since they would give a wrong law:
  // put their points through `quantile` or `from_uniform`.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE T operator()(Engine&& source) const {
    const detail::words h = detail::words_from(source);
    return detail::with_best_fma([this, h] { return detail::sample(constants_, h); });
  }

  // Draws one value of another law, and leaves this distribution as it is.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE T operator()(Engine&& source, const parameters& once) const {
    return distribution(once)(source);
  }

  // Draws both values of one step. It always uses the `precise` arithmetic.
  template <class Engine> [[nodiscard]] QGAUSS_INLINE sample_pair<T> pair(Engine&& source) const {
    const detail::words h = detail::words_from(source);
    return detail::with_best_fma([this, h] {
      const T minus_log2_u = detail::minus_log2_u_of<T>(h.radius);
      return sample_pair<T>{
          detail::sample_at(traits::precise_part(constants_), minus_log2_u, detail::cosine_of<T>(h.angle)),
          detail::sample_at(traits::precise_part(constants_), minus_log2_u, detail::sine_of<T>(h.angle))};
    });
  }

  // `q`, `loc`, `scale` and `param` give the law, and `param` with an argument changes it.
  [[nodiscard]] QGAUSS_HD double q() const noexcept { return parameters_.q; }
  [[nodiscard]] QGAUSS_HD double loc() const noexcept { return parameters_.loc; }
  [[nodiscard]] QGAUSS_HD double scale() const noexcept { return parameters_.scale; }
  [[nodiscard]] QGAUSS_HD param_type param() const noexcept { return parameters_; }
  QGAUSS_HD void param(const parameters& values) { *this = distribution(values); }
  // Does nothing, since a draw keeps no state.
  QGAUSS_HD void reset() noexcept {}
  // `min` and `max` are the least and the greatest value that a draw can give.
  [[nodiscard]] QGAUSS_HD T min() const noexcept { return traits::precise_part(constants_).lowest; }
  [[nodiscard]] QGAUSS_HD T max() const noexcept { return traits::precise_part(constants_).highest; }

  // `operator==` and `operator!=` compare the laws.
  QGAUSS_HD friend bool operator==(const distribution& a, const distribution& b) noexcept {
    return a.parameters_ == b.parameters_;
  }
  QGAUSS_HD friend bool operator!=(const distribution& a, const distribution& b) noexcept { return !(a == b); }

#ifndef __CUDACC_RTC__
  // Saves the law as one line of text, on the host: `qgauss-distribution 1`, and then the bits of q, loc and scale in
  // hexadecimal.
  template <class Char, class Traits>
  friend std::basic_ostream<Char, Traits>& operator<<(std::basic_ostream<Char, Traits>& out,
                                                      const distribution& saved) {
    using detail::bit_cast, detail::u64;
    return detail::save_words(out, heading,
                              {bit_cast<u64>(saved.q()), bit_cast<u64>(saved.loc()), bit_cast<u64>(saved.scale())});
  }

  // Loads a saved law, on the host. On bad text it sets `failbit`, and leaves the distribution as it was.
  template <class Char, class Traits>
  friend std::basic_istream<Char, Traits>& operator>>(std::basic_istream<Char, Traits>& in, distribution& loaded) {
    using detail::bit_cast;
    detail::u64 word[3];
    if (!detail::load_words(in, heading, word)) return in;
    const parameters saved{bit_cast<double>(word[0]), bit_cast<double>(word[1]), bit_cast<double>(word[2])};
    if (detail::are_valid<T>(saved)) {
      loaded = distribution(saved);
    } else {
      in.setstate(std::ios_base::failbit);
    }
    return in;
  }
#endif

 private:
  static constexpr const char* heading = "qgauss-distribution 1";

  QGAUSS_INLINE static typename traits::constants make_checked(const parameters& values) {
    detail::check_parameters<T>(values.q, values.loc, values.scale);
    return traits::make(values);
  }

  parameters parameters_;
  typename traits::constants constants_;
};

}  // namespace qgauss
