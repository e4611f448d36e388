// A plane that several scans see. Of each scan's points on it, only the moments are kept.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "wayscan/cloud/local_shape.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/pose3.hpp"
#include "wayscan/core/robust_kernel.hpp"

namespace wayscan::detail {

/// A pose as a matrix, which moves many points sooner.
struct ScanFrame {
  Matrix3 rotation;
  Vector3 position;
};

inline std::vector<ScanFrame> frames_of(std::span<const Pose3> poses) {
  std::vector<ScanFrame> frames;
  frames.reserve(poses.size());
  for (const Pose3& pose : poses) frames.push_back({pose.rotation(), pose.translation()});
  return frames;
}

/// One scan's points on a plane, in the sensor's frame.
struct PlaneView {
  std::uint32_t scan;
  float worth;   ///< in independent points
  float weight;  ///< 1/m^2, of their mean squared distance
  Point3 mean;
  Matrix<3, 3, float> covariance;

  /// In the world's axes, from `origin`.
  [[nodiscard]] Vector3 mean_from(const Vector3& origin, const ScanFrame& frame) const {
    return frame.position - origin + product<3, 3, 1>(frame.rotation, mean.cast<double>());
  }

  /// m^2, the mean squared distance from a plane.
  [[nodiscard]] double square_to(const LocalShape<3>& plane, const ScanFrame& frame) const {
    const Vector3 normal = frame.rotation.transpose() * plane.normal();
    const double offset = plane.normal().dot(frame.position - plane.mean) + normal.dot(mean.cast<double>());
    return offset * offset + normal.dot(product<3, 3, 1>(covariance.cast<double>(), normal));
  }
};

struct SharedPlane {
  /// Sigmas. A view that lies so far off has half its weight, as that of a car which has since moved.
  static constexpr double kernel_scale = 1.5;

  std::vector<PlaneView> views;
  double sigma;  ///< m, of a point's distance; rough planes count for less

  /// The plane that fits the weighted views best.
  [[nodiscard]] LocalShape<3> fit(std::span<const ScanFrame> frames) const {
    const ScanFrame& first = frames[views.front().scan];
    const Vector3 origin = views.front().mean_from(Vector3::Zero(), first);  // or the sums would cancel
    double total = 0;
    Vector3 sum = Vector3::Zero();
    Matrix3 squares = Matrix3::Zero();
    for (const PlaneView& view : views) {
      const ScanFrame& frame = frames[view.scan];
      const Vector3 mean = view.mean_from(origin, frame);
      const double weight = view.weight;
      total += weight;
      sum += weight * mean;
      squares += weight * (congruent<3>(frame.rotation, view.covariance.cast<double>()) + outer(mean));
    }
    const EigenPairs<3> pairs = eigen_pairs<3>(squares / total - outer(sum / total));
    return {origin + sum / total, pairs.vectors, pairs.values.cwiseMax(0).cwiseSqrt()};
  }

  /// In squared sigmas, under Cauchy's kernel.
  [[nodiscard]] double cost(std::span<const ScanFrame> frames) const {
    const LocalShape<3> plane = fit(frames);
    double sum = 0;
    for (const PlaneView& view : views)
      sum += view.worth * robust_cost(RobustKernel::cauchy, scaled_square(view, plane, frames));
    return kernel_scale * kernel_scale * sum;
  }

  /// Gives the views the weights that this cost has at these poses.
  void reweigh(std::span<const ScanFrame> frames) {
    const LocalShape<3> plane = fit(frames);
    for (PlaneView& view : views) {
      const double share = Cauchy::weight(scaled_square(view, plane, frames));
      view.weight = static_cast<float>(share * view.worth / (sigma * sigma));
    }
  }

  static Matrix3 outer(const Vector3& vector) { return vector * vector.transpose(); }

 private:
  [[nodiscard]] double scaled_square(const PlaneView& view, const LocalShape<3>& plane,
                                     std::span<const ScanFrame> frames) const {
    return view.square_to(plane, frames[view.scan]) / (kernel_scale * kernel_scale * sigma * sigma);
  }
};

}  // namespace wayscan::detail
