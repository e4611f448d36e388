#include "io/recordings/viewpoints.hpp"

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {
namespace {

/// How a cloud looks from a pose.
struct CloudSight {
  static constexpr int rows = 361;    // of elevation, half a degree apart: that tells most beams apart
  static constexpr int columns = 13;  // of azimuth

  Eigen::ArrayXXd shares = Eigen::ArrayXXd::Zero(rows, columns);  // of the points, by direction
  double range = 1;                                               // m, the median

  CloudSight(const PointCloud& cloud, const Pose3& T_cloud_eye) {
    constexpr std::size_t enough = 20000;  // points, for some in each direction
    // Beams often lie at round angles, so those are the middles of the bins and not their edges.
    const auto bin = [](double share, int bins) { return std::lround(share * (bins - 1)); };
    const Pose3 T_eye_cloud = T_cloud_eye.inverse();
    std::vector<double> ranges;
    for (const std::size_t i : jittered_indices(cloud.size(), enough)) {
      const Vector3 ray = T_eye_cloud * cloud.position(i);
      if (!std::isnormal(ray.norm()) || cloud.position(i).isZero(0)) continue;
      ranges.push_back(ray.norm());
      ++shares(bin(std::atan2(ray.head<2>().norm(), ray.z()) / radians(180), rows),
               bin(std::atan2(ray.y(), ray.x()) / radians(360) + 0.5, columns));
    }
    if (ranges.empty()) return;
    shares /= static_cast<double>(ranges.size());
    range = quantile(std::span(ranges), 0.5);
  }
};

/// How much the samples look like a sensor's own scans, from their viewpoints or else from the origin.
double sensor_likeness(std::span<const ViewedCloud> samples, bool from_viewpoints) {
  constexpr double pattern_weight = 4;  // a quarter of the beams in common counts as ranges e times shorter
  std::vector<CloudSight> sights;
  for (const auto& [cloud, viewpoint] : samples)
    sights.emplace_back(cloud, from_viewpoints ? viewpoint : Pose3());
  double sum = 0;
  for (std::size_t i = 0; i < sights.size(); ++i) {
    const double common = sights[i].shares.min(sights[(i + 1) % sights.size()].shares).sum();
    sum += pattern_weight * common - std::log(sights[i].range);
  }
  return sum / static_cast<double>(sights.size());
}

}  // namespace

StoredFrame stored_frame(std::span<const ViewedCloud> samples) {
  constexpr double least_lead = 0.02;  // to move points at all; less is the noise of sampling
  constexpr double clear_lead = 0.15;  // as from ranges that are a sixth longer
  const double lead = sensor_likeness(samples, true) - sensor_likeness(samples, false);
  return {.world = lead > least_lead, .sure = std::abs(lead) > clear_lead};
}

void move_to_viewpoint(const Pose3& viewpoint, PointCloud& cloud) {
  const Pose3 T_sensor_world = viewpoint.inverse();
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 position = cloud.position(i);
    cloud.points[i] = (position.isZero(0) ? position : T_sensor_world * position).cast<float>();
  }
  cloud.origin.setZero();
}

}  // namespace wayscan::detail
