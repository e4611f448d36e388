#pragma once

#include <concepts>

#include "wayscan/lines/extract.hpp"
#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan {

enum class BoundaryMethod {
  kerbs,      ///< see trace_road_lines
  obstacles,  ///< He et al.; see outline_obstacles
};

struct BoundaryOptions {
  ScanOptions scan{};  ///< as odometry was given
  BoundaryMethod method = BoundaryMethod::kerbs;
  SegmentationOptions segmentation{};
  ExtractOptions extract{};
  double local_length = 25;  ///< m of the way, whose scans are fused into one local map
  double tolerance = 0.05;   ///< m; see `simplified`
};

/// The lines around a short stretch of the way, in a frame that is level with the road at its start.
struct LocalVectorMap {
  std::size_t first_scan = 0;
  std::size_t last_scan = 0;
  Pose3 T_world_local{};  ///< by the poses that were given
  RoadLines lines{};
};

/// Its loops are the revisits that lines were matched at; they have no confidence.
struct BoundarySolution : MapSolution {
  RoadLines lines{};
};

/// Makes a vector map of kerbs and paint from scans with poses. It holds one local grid map, the lines,
/// a step per scan, and a mask of the ground per local map.
class BoundaryMapper {
 public:
  explicit BoundaryMapper(const BoundaryOptions& options = {});
  BoundaryMapper(BoundaryMapper&&) noexcept;
  BoundaryMapper& operator=(BoundaryMapper&&) noexcept;
  ~BoundaryMapper();

  /// Takes a raw scan, and its step from Odometry or `step_at`. A lost scan is left out. Throws if the step
  /// is lost only by default: see OdometryStep.
  void add(const PointCloud& cloud, const OdometryStep& step);
  /// The same for what `corrected_cloud` returns.
  void add_corrected(const PointCloud& cloud, const OdometryStep& step);

  /// Takes a raw scan at a pose of your own, as by `known_step`. It is not deskewed.
  template <std::convertible_to<Pose3> GivenPose>  // so that braces still mean a step
  void add(const PointCloud& cloud, const GivenPose& T_world_sensor) {
    add_at(cloud, T_world_sensor);
  }

  /// Those of the scans so far, not yet simplified.
  [[nodiscard]] std::vector<LocalVectorMap> local_maps() const;

  /// Joins the local maps at the poses that were given.
  [[nodiscard]] RoadLines lines() const;

  /// For poses that drift: first ties the local maps in a pose graph by matching their lines, and by GNSS.
  /// The result is in the first scan's frame. Steps without a covariance count as dead reckoning.
  [[nodiscard]] BoundarySolution solve(const SideMeasurements& side = {}) const;

 private:
  void add_at(const PointCloud& cloud, const Pose3& T_world_sensor);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace wayscan
