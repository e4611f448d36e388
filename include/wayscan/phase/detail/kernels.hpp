// The loops of phase/ that wayscan::core has SIMD kernels for.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>

#include "wayscan/core/detail/compiled.hpp"

namespace wayscan::detail {

/// Between these, a product of two spectra has a phase. Beyond them a float has too few bits, or overflows.
inline constexpr float least_product = 1e-30F;
inline constexpr float greatest_product = 1e37F;

namespace plain {

/// out = weights * z / |z|, where z = a * conj(b), or a * b if `half_turn`. Zero where z vanishes.
inline void cross_phase(std::span<const std::complex<float>> a, std::span<const std::complex<float>> b,
                        std::span<const float> weights, bool half_turn, std::span<std::complex<float>> out) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const float b_imaginary = half_turn ? b[i].imag() : -b[i].imag();
    const double real = a[i].real() * b[i].real() - a[i].imag() * b_imaginary;
    const double imaginary = a[i].real() * b_imaginary + a[i].imag() * b[i].real();
    const double size = std::sqrt(real * real + imaginary * imaginary);
    const double gain = weights[i] / size;
    out[i] = size > least_product && size < greatest_product
                 ? std::complex(static_cast<float>(gain * real), static_cast<float>(gain * imaginary))
                 : 0.0F;
  }
}

/// The position of the first of the greatest values.
inline std::size_t position_of_maximum(std::span<const float> values) {
  return static_cast<std::size_t>(std::max_element(values.begin(), values.end()) - values.begin());
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* cross_phase = &plain::cross_phase;
WAYSCAN_REPLACEABLE auto* position_of_maximum = &plain::position_of_maximum;

}  // namespace wayscan::detail
