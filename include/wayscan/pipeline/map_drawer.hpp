#pragma once

#include <concepts>

#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/core/key_scan.hpp"
#include "wayscan/grid/detail/raster_drawer.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"
#include "wayscan/pipeline/boundary_mapper.hpp"
#include "wayscan/pipeline/moving_objects.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan {

struct MapDrawerOptions {
  ScanOptions scan{};  ///< as odometry was given
  RasterOptions raster{};
  double cloud_resolution = 0.2;      ///< m; 0 makes no cloud
  bool remove_moving_objects = true;  ///< from the cloud and the keys; the raster outvotes them
  BoundaryOptions boundaries{};       ///< but for its `scan`
  Threads threads = 1;
};

/// Takes the parts of a map as the sensor leaves them behind. A place may come more than once: its tiles then
/// add up, and its points overlap. The tiles may come beside the points and the keys. The lines come once, at
/// the end. A part without a function is not made.
struct MapSink {
  std::function<void(TileIndex, const RasterTile&)> tile{};
  std::function<void(const PointCloud&)> points{};
  std::function<void(const RoadLines&)> lines{};
  std::function<void(const KeyScan&)> key{};  ///< counts scans as they were added, lost ones too

  /// Passes them to an object with `add_tile`, `add_points`, `add_lines` and perhaps `add_key`, such as a
  /// MapWriter.
  template <class Writer>
  static MapSink of(Writer& writer) {
    MapSink sink{[&](TileIndex index, const RasterTile& cells) { writer.add_tile(index, cells); },
                 [&](const PointCloud& cloud) { writer.add_points(cloud); },
                 [&](const RoadLines& road) { writer.add_lines(road); }};
    if constexpr (requires(KeyScan scan) { writer.add_key(scan); })
      sink.key = [&](const KeyScan& scan) { writer.add_key(scan); };
    return sink;
  }
};

/// Draws scans with known poses into a raster, a point cloud and road lines. It holds only the sensor's
/// surroundings, and what a BoundaryMapper does.
class MapDrawer {
 public:
  MapDrawer(const MapDrawerOptions& options, MapSink sink);

  /// Takes a raw scan. Of its step, the pose, velocity, status and voxel size are used; a lost scan is left
  /// out. Throws if the step is lost only by default: see OdometryStep.
  void add(const PointCloud& cloud, const OdometryStep& step);

  /// The same at a pose of your own, as by `known_step`. The scan is not deskewed.
  template <std::convertible_to<Pose3> GivenPose>  // so that braces still mean a step
  void add(const PointCloud& cloud, const GivenPose& T_map_sensor) {
    add_at(cloud, T_map_sensor);
  }

  /// Draws a key scan of an earlier map again, and passes it on. It gives no lines.
  void add_key(const KeyScan& key);

  /// Adds scans until `read` returns false. Given a second thread, it reads the next ones while it draws.
  void run(const std::function<bool(Scan&, OdometryStep&)>& read);

  /// Passes on what is still held.
  void finish();

 private:
  struct Drawable;

  void prepare(const PointCloud& cloud, const OdometryStep& step, std::vector<Drawable>& scans);
  void draw(const std::vector<Drawable>& scans, const std::function<void()>& beside);
  void add_at(const PointCloud& cloud, const Pose3& T_map_sensor);
  void add_to_raster(const PointCloud& cloud, const Pose3& T_map_sensor);
  bool takes_as_key(const PointCloud& cloud, const Pose3& T_map_sensor);
  void add_to_keys(std::size_t number, const PointCloud& cloud, const OdometryStep& step);
  void release_key(const PointCloud& cloud);
  void keep_points(const PointCloud& cloud, const Pose3& T_map_sensor);
  void release_points();

  MapDrawerOptions options_;
  MapSink sink_;
  detail::RasterDrawer raster_;
  MovingObjectFilter filter_;
  BoundaryMapper boundaries_;
  std::optional<CloudAccumulator> points_;
  std::optional<Pose3> T_map_key_;  // of the last scan that went into the cloud
  std::size_t points_since_key_ = 0;
  std::size_t scans_ = 0;
  std::deque<KeyScan> waiting_;  // without their clouds, which the filter holds
  bool has_set_status_ = false;  // the caller, in any step so far
};

// The former names.
using MapBuilder = MapDrawer;
using MapBuilderOptions = MapDrawerOptions;

}  // namespace wayscan
