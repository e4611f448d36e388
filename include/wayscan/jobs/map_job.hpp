#pragma once

#include "wayscan/grid/raster.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/jobs/side_logs.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan {

struct MapJobOptions {
  RecordingOptions recording{};
  OdometryOptions odometry{};  ///< its `scan` and `threads` also serve the drawing
  SideLogs logs{};
  LoopOptions loops{};
  RasterOptions raster{};
  double cloud_resolution = 0.2;      ///< m; 0 makes no cloud
  bool remove_moving_objects = true;  ///< from the cloud
  bool find_road_lines = true;        ///< kerbs and lane markings
  ReportOptions report{};
  bool refine = false;  ///< by a PlaneRefiner, which reads the scans once more. Given poses stay as they are.
};

struct MapJobResult : JobResult {
  std::vector<Loop> loops{};
  std::optional<Georeference> georeference{};
};

/// Builds a map folder, as `wayscan map` does: it tracks all scans, and then draws them. With `logs.poses` it
/// only draws. One cloud of a whole area, or a folder of its tiles with Autoware's metadata, is drawn as it
/// is, and gives no pose.
///
/// A job that is cancelled writes no map, but only the poses so far: into `output`, or into
/// OUTPUT.interrupted if that holds a map. One that would fail throws, rather than replace a map.
[[nodiscard]] MapJobResult run_map_job(const std::filesystem::path& input,
                                       const std::filesystem::path& output, const MapJobOptions& options = {},
                                       const JobCallbacks& callbacks = {});

}  // namespace wayscan
