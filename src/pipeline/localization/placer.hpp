// Finding one scan on a map: on its voxels if it has any, and else on its raster.
#pragma once

#include "pipeline/localization/allowance.hpp"
#include "pipeline/localization/voxel_window.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::detail {

/// Where to look for a scan.
struct Lead {
  Pose3 pose;
  bool in_space = false;  ///< its height and tilt count too
  bool vouched = false;   ///< by a start or a track, so it may settle which of several look-alikes is meant
};

/// The part of a map around a position. Its parts never change, so threads may share them.
struct MapWindow {
  std::shared_ptr<const FlowMap> raster{};
  std::shared_ptr<const VoxelWindow> voxels{};

  /// A window that `Placer::load` gave has parts of one extent.
  [[nodiscard]] bool covers(const Vector2& position) const { return raster && raster->covers(position); }
};

/// The three searches are those of SingleScanLocalizer.
class Placer {
 public:
  Placer(RasterSource map, const FlowOptions& options, Threads threads);
  virtual ~Placer() = default;

  virtual FlowMatch refine(const PointCloud& cloud, const Pose3& guess) = 0;
  virtual FlowMatch widen(const PointCloud& cloud, const Lead& lead) = 0;
  virtual FlowMatch search(const PointCloud& cloud) = 0;

  /// Whether a match is good enough to be believed without a track that leads to it.
  [[nodiscard]] virtual bool proves(const FlowFit& fit) const = 0;

  /// Replaces the window by a whole one, so that `refine` reads nothing near this position.
  void load(const Vector2& position);

  [[nodiscard]] const RasterSource& map() const { return map_; }
  [[nodiscard]] bool has_voxels() const { return !map_.voxels.tiles.empty(); }

  MapWindow window;
  Allowance allowance;  ///< for `refine` on voxels

 protected:
  const FlowMap& raster_at(const Vector2& position);

  RasterSource map_;
  FlowOptions options_;
  Threads threads_;
};

std::unique_ptr<Placer> make_placer(RasterSource map, const FlowOptions& options, Threads threads = 1);

}  // namespace wayscan::detail
