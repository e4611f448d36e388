#pragma once

#include "wayscan/filter/dead_reckoning.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/jobs/side_logs.hpp"
#include "wayscan/lines/lanes.hpp"
#include "wayscan/pipeline/boundary_mapper.hpp"

namespace wayscan {

struct BoundaryJobOptions {
  RecordingOptions recording{};
  OdometryOptions odometry{};
  SideLogs logs{};
  /// Speed, steering and compass, which give the poses by dead reckoning. It excludes `logs.poses`, and
  /// shares `logs.clock_offset`.
  LogFile vehicle{};
  DeadReckoningOptions reckoning{};
  double sensor_ahead = 0;       ///< m, of the vehicle's rear axle; if 0, the frame tree is asked
  BoundaryOptions boundaries{};  ///< but for its `scan`
  ReportOptions report{};
  LaneOptions lanes{};
};

struct BoundaryJobResult : JobResult {
  RoadLines lines{};
  std::optional<Georeference> georeference{};
  std::vector<Lane> lanes{};
};

/// Makes a vector map of kerbs, markings and lanes, as `wayscan boundaries` does. The drawing stage is only
/// for the picture, and only if solving has moved the scans; a job that is cancelled there is complete.
[[nodiscard]] BoundaryJobResult run_boundary_job(const std::filesystem::path& input,
                                                 const std::filesystem::path& output,
                                                 const BoundaryJobOptions& options = {},
                                                 const JobCallbacks& callbacks = {});

}  // namespace wayscan
