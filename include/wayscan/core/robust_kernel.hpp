#pragma once

#include <cmath>

namespace wayscan {

/// How quickly a residual loses influence as it grows, from never to fastest.
enum class RobustKernel { none, huber, cauchy, geman_mcclure };

/// The weight of a residual in reweighted least squares, given (residual / scale)^2. It is 1 at zero.
template <class Scalar>
Scalar robust_weight(RobustKernel kernel, Scalar square) {
  switch (kernel) {
    case RobustKernel::huber:
      return square <= 1 ? 1 : 1 / std::sqrt(square);
    case RobustKernel::cauchy:
      return 1 / (1 + square);
    case RobustKernel::geman_mcclure:
      return 1 / ((1 + square) * (1 + square));
    case RobustKernel::none:
      break;
  }
  return 1;
}

/// The cost whose derivative is that weight. It starts as the square itself.
inline double robust_cost(RobustKernel kernel, double square) {
  if (kernel == RobustKernel::huber && square > 1) return 2 * std::sqrt(square) - 1;
  if (kernel == RobustKernel::cauchy) return std::log1p(square);
  return kernel == RobustKernel::geman_mcclure ? square / (1 + square) : square;
}

}  // namespace wayscan
