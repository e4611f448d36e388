#pragma once

#include <cmath>
#include <concepts>

namespace wayscan {

/// A robust kernel, as the ICP solver takes it. `weight` gets (residual / scale)^2, and is 1 at zero.
/// `scale` is in m, and smaller residuals count as inliers.
template <class Kernel>
concept WeightKernel = requires(const Kernel& kernel, double square) {
  { kernel.scale } -> std::convertible_to<double>;
  { kernel.weight(square) } -> std::convertible_to<double>;
};

/// m; a few times a LiDAR's noise.
inline constexpr double default_kernel_scale = 0.1;

/// Plain least squares.
struct Quadratic {
  double scale = default_kernel_scale;
  template <class Scalar>
  static Scalar weight(Scalar /*square*/) {
    return 1;
  }
};

struct Huber {
  double scale = default_kernel_scale;
  template <class Scalar>
  static Scalar weight(Scalar square) {
    return square <= 1 ? 1 : 1 / std::sqrt(square);
  }
};

struct Cauchy {
  double scale = default_kernel_scale;
  template <class Scalar>
  static Scalar weight(Scalar square) {
    return 1 / (1 + square);
  }
};

struct GemanMcClure {
  double scale = default_kernel_scale;
  template <class Scalar>
  static Scalar weight(Scalar square) {
    return 1 / ((1 + square) * (1 + square));
  }
};

/// Those kernels by name, for options: how quickly a residual loses influence, from never to fastest.
enum class RobustKernel { none, huber, cauchy, geman_mcclure };

/// The weight of a residual in reweighted least squares, given (residual / scale)^2. It is 1 at zero.
template <class Scalar>
Scalar robust_weight(RobustKernel kernel, Scalar square) {
  switch (kernel) {
    case RobustKernel::huber:
      return Huber::weight(square);
    case RobustKernel::cauchy:
      return Cauchy::weight(square);
    case RobustKernel::geman_mcclure:
      return GemanMcClure::weight(square);
    case RobustKernel::none:
      break;
  }
  return Quadratic::weight(square);
}

/// The cost whose derivative is that weight. It starts as the square itself.
inline double robust_cost(RobustKernel kernel, double square) {
  if (kernel == RobustKernel::huber && square > 1) return 2 * std::sqrt(square) - 1;
  if (kernel == RobustKernel::cauchy) return std::log1p(square);
  return kernel == RobustKernel::geman_mcclure ? square / (1 + square) : square;
}

namespace detail {

struct NamedKernel {
  RobustKernel name;
  double scale;

  [[nodiscard]] double weight(double square) const { return robust_weight(name, square); }
};

}  // namespace detail
}  // namespace wayscan
