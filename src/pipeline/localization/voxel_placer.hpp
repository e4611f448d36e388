#pragma once

#include "pipeline/localization/raster_placer.hpp"
#include "pipeline/localization/voxel_matcher.hpp"

namespace wayscan::detail {

/// By ICP on the voxels. The raster gives it rough poses, and the paint along a tunnel. A 2D scan has no
/// height to match, and is left to the raster.
class VoxelPlacer final : public RasterPlacer {
 public:
  VoxelPlacer(RasterSource map, const FlowOptions& options, Threads threads);

  FlowMatch refine(const PointCloud& cloud, const Pose3& guess) override;
  FlowMatch widen(const PointCloud& cloud, const Lead& lead) override;
  FlowMatch search(const PointCloud& cloud) override;
  [[nodiscard]] bool proves(const FlowFit& fit) const override { return VoxelProof::holds(fit); }

 private:
  /// A scan that is searched for. Its matches are those of the level frame.
  struct Sought {
    Levelled levelled;
    PointCloud sweep;  ///< level; empty unless it has times
    VoxelScan scan;
    std::optional<double> sensor_height;  ///< m, over its ground
    Matrix6 doubt = Matrix6::Zero();      ///< from deskewing it

    [[nodiscard]] FlowMatch of_sensor(FlowMatch match) const;
  };

  /// A match from a trusted guess.
  struct Followed {
    FlowMatch match;
    bool of_lasting_part = false;

    [[nodiscard]] FlowMatch as_of_whole_scan() const;
  };

  Sought seek(const PointCloud& cloud, const std::optional<Lead>& lead);
  VoxelMatcher matcher_at(const VoxelScan& scan, const Pose3& pose);
  Followed follow(const VoxelScan& scan, const Pose3& guess);
  FlowMatch settle(const VoxelScan& scan, const Pose3& rough);
  std::vector<FlowMatch> settle_all(Sought& sought, std::span<const Pose3> starts);
  [[nodiscard]] std::vector<Pose3> starts_at(const Sought& sought, const FlowMap& raster,
                                             const Pose2& rough) const;
  void add_repeats(const Sought& sought, std::vector<FlowMatch>& matches);
  FlowMatch checked_by_fixtures(const VoxelScan& scan, const FlowMatch& match);
  FlowMatch with_paint(const PointCloud& cloud, FlowMatch weak);
  [[nodiscard]] std::span<const RasterSource> storeys() const;
  [[nodiscard]] std::shared_ptr<const FlowMap> storey_at(const RasterSource& storey, const Vector2& position);

  VoxelScanMaker scans_;
  VoxelMapIcp icp_;
};

}  // namespace wayscan::detail
