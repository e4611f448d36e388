#pragma once

#include "pipeline/localization/placer.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan::detail {

/// The match of a scan that was turned level, for the sensor as it is.
inline FlowMatch of_sensor(FlowMatch match, const Pose3& T_level_sensor) {
  const Matrix6 carry = T_level_sensor.inverse().adjoint();
  match.T_map_scan = match.T_map_scan * T_level_sensor;
  match.covariance = carry * match.covariance * carry.transpose();
  return match;
}

/// By optical flow on the raster (Fu et al.).
class RasterPlacer : public Placer {
 public:
  RasterPlacer(RasterSource map, const FlowOptions& options, Threads threads);

  FlowMatch refine(const PointCloud& cloud, const Pose3& guess) override;
  FlowMatch widen(const PointCloud& cloud, const Lead& lead) override;
  FlowMatch search(const PointCloud& cloud) override;
  [[nodiscard]] bool proves(const FlowFit& fit) const override;

 protected:
  struct Levelled {
    Pose3 T_level_sensor;
    FlowScan scan;
  };

  Levelled level(const PointCloud& cloud, const Pose3& T_level_sensor, int levels);
  [[nodiscard]] std::optional<GroundPlane> ground_of(const PointCloud& cloud) const;

 private:
  Levelled level_on_ground(const PointCloud& cloud);
  FlowMatch match(const Levelled& levelled, const Pose3& T_map_level);
  FlowMatch choose(const PointCloud& cloud, std::span<const FlowMatch> matches, bool unrivalled);
  FlowMatch polish(const PointCloud& cloud, const FlowMatch& rough);

  ScanRasterizer rasterizer_;
};

}  // namespace wayscan::detail
