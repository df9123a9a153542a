// Made by scripts/make_coefficients.py, then clang-format.
#pragma once

#include <qgauss/detail/operations.hpp>

namespace qgauss::detail {

template <class T> struct polynomials;

template <> struct polynomials<float> {
  // -2^23 log2(1 + x) / x for 1 + x in [1/sqrt 2, sqrt 2]; relative error 0.36 eps.
  template <class Real> QGAUSS_INLINE static Real log(Real x) {
    return horner(x, -12102203.0F, 6051100.50F, -4034142.50F, 3025763.25F, -2415850.50F, 2005396.50F, -1805403.38F,
                  1731525.50F, -1057109.00F);
  }
  // (2^x - 1) / x on [-1/2, 1/2]; relative error 0.17 eps.
  template <class Real> QGAUSS_INLINE static Real exp(Real x) {
    return horner(x, 0.693147182F, 0.240226492F, 0.0555036999F, 0.00961825252F, 0.00133866479F, 0.000153964691F);
  }
  // -sin(pi r) / r for x = r^2 in [0, 1/4]; relative error 0.28 eps.
  template <class Real> QGAUSS_INLINE static Real sine(Real x) {
    return horner(x, -3.14159274F, 5.16771078F, -2.55008221F, 0.598308086F, -0.0776759759F);
  }
};

template <> struct polynomials<double> {
  // -2^52 log2((1 + s)/(1 - s)) / s for x = s^2 in [0, 0.0295]; relative error 0.91 eps.
  template <class Real> QGAUSS_INLINE static Real log(Real x) {
    return horner(x, -12994641697113596., -4331547232366054.5, -2598928342810178.5, -1856376643296589.2,
                  -1443923666562706.0, -1177554149570709.0, -1092803909483531.9);
  }
  // (2^x - 1) / x on [-1/2, 1/2]; relative error 0.30 eps.
  template <class Real> QGAUSS_INLINE static Real exp(Real x) {
    return horner(x, 0.69314718055994529, 0.24022650695910097, 0.055504108664821319, 0.0096181291076077383,
                  0.0013333558146518324, 0.00015403530440683328, 1.5252733710128356e-05, 1.3215443099184640e-06,
                  1.0178118615669841e-07, 7.0725006820817289e-09, 4.4458340302375431e-10);
  }
  // -sin(pi r) / r for x = r^2 in [0, 1/4]; relative error 0.91 eps.
  template <class Real> QGAUSS_INLINE static Real sine(Real x) {
    return horner(x, -3.1415926535897931, 5.1677127800498210, -2.5501640398627203, 0.59926452883109460,
                  -0.082145878790912785, 0.0073703638343877919, -0.00046598489869140847, 2.1130638455475977e-05);
  }
};

// (1 - 2^-x) / x up to this x, for the `fast` policy; relative error 1.14 eps.
inline constexpr float fast_series_reach = 0.125F;
template <class Real> QGAUSS_INLINE Real fast_exp_series(Real x) {
  return horner(x, 0.693147181F, -0.240226507F, 0.0555041087F, -0.0095F);
}

// t^2 / 2, for the t beyond which, on both sides, the normal law has the mass e^-x.
// That t is within 0.040%; the best such fraction would be within 0.037%.
template <class Real> QGAUSS_INLINE Real normal_exponent_guess(Real x) {
  return x * x * horner(x, 87.03, 40.8, 1.) / horner(x, 110.81003757830122, 161.93, 44.22, 1.);
}

// The centre of tails.hpp is where y / most_central_y + ay / most_central_ay is at most 1.
inline constexpr double most_central_y = 0.3;
inline constexpr double most_central_ay = 4.0;
// With the largest relative error for any a. The rough ones are for a quantile's first correction.
inline constexpr int series_terms = 31;          // 1e-17
inline constexpr int fraction_terms = 48;        // 2e-15
inline constexpr int rough_series_terms = 19;    // 4e-09
inline constexpr int rough_fraction_terms = 10;  // 3e-06

// ln(Gamma(a + 1/2) / (Gamma(a + 1) sqrt pi)) / a, by Taylor's series: to 2e-17 for a below 1/398.
template <class Real> QGAUSS_INLINE Real log_gamma_quotient(Real a) {
  return horner(a, -1.3862943611198906, 1.6449340668482264, -2.4041138063191885, 3.7881313179889835, -6.22156653086022,
                10.512544973839308, -18.150286992874612);
}

}  // namespace qgauss::detail
