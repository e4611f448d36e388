// Local vector maps: how scans are shared among them, and how they are joined.
#pragma once

#include "wayscan/pipeline/boundary_mapper.hpp"

namespace wayscan::detail {

/// With where it saw ground and road, in its frame.
struct LocalView : LocalVectorMap {
  GridExtent extent{};
  Grid<GroundState> seen{};
};

class LocalMapMaker {
 public:
  explicit LocalMapMaker(const BoundaryOptions& options);

  /// A scan from nearly the same place as the last would add little.
  [[nodiscard]] bool wants(const OdometryStep& step) const;
  void add(std::size_t scan, const PointCloud& cloud, const Pose3& T_world_sensor);

  /// With the one that is still growing.
  [[nodiscard]] std::vector<LocalView> maps() const;

 private:
  [[nodiscard]] LocalView vectorized() const;

  BoundaryOptions options_;
  LocalGridMap grid_;
  LocalVectorMap current_;
  Pose3 T_world_last_;
  double travelled_ = 0;  // m, in the current map
  std::vector<LocalView> finished_;
};

/// The maps were made at the `given` poses, and their lines move with the scans to the `solved` ones.
RoadLines join_local_maps(std::span<const LocalView> maps, std::span<const OdometryStep> given,
                          std::span<const OdometryStep> solved, const BoundaryOptions& options);

}  // namespace wayscan::detail
