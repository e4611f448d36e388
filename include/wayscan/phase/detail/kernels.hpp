// The vectorized loops of phase/. Each call runs the best version for the processor.
#pragma once

#include <complex>
#include <span>

namespace wayscan::detail {

/// out = weights * z / |z|, where z = a * conj(b), or a * b if `half_turn`. Zero where z vanishes.
void cross_phase(std::span<const std::complex<float>> a, std::span<const std::complex<float>> b,
                 std::span<const float> weights, bool half_turn, std::span<std::complex<float>> out);

/// The position of the first of the greatest values.
std::size_t position_of_maximum(std::span<const float> values);

}  // namespace wayscan::detail
