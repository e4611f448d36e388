#include "wayscan/pipeline/moving_objects.hpp"

#include "wayscan/cloud/dbscan.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan {
namespace {

struct MotionTuning {
  static constexpr double column_cells = 3;    // wide; narrower columns often have no ground in them
  static constexpr float kerb_height = 0.3F;   // m, that ground may lie over the plane under the sensor
  static constexpr float road_slope = 0.03F;   // by which it may rise against that plane
  static constexpr double object_cells = 0.6;  // over the ground; what is lower may be its roughness
  static constexpr double any_range = 1e4;     // m, beyond every LiDAR's
  /// A scan must see so far beyond a point, as thinning and poses err.
  static constexpr double margin_cells = 1.5;
  static constexpr double cluster_cells = 3;  // between an object's points; more joins it to its neighbours
  static constexpr std::size_t cluster_points = 2;  // so that a far, sparse object is still one
  static constexpr int votes_in_cluster = 2;  // scans that saw through a point; one may be an edge or a leaf
  static constexpr int votes_alone = 3;       // for a point that its cluster does not back
  static constexpr int moving_part = 5;  // one in so many points, as only a front or back is seen through
  static constexpr float vehicle_height = 4.5F;  // m: a lorry's
  static constexpr float vehicle_size = 25;      // m, of the diagonal: one with a trailer
  static constexpr int marked_cells = 2;  // a moving point's own and the one below, where wheels and feet are
  static constexpr std::size_t slots_per_mark = 8;  // a sparse table, as most searches find nothing
  static constexpr std::size_t block = 2048;        // points per task, which outweigh its setup
};

/// Each point's height over the lowest point in the 3 x 3 columns around it, in m. A car's roof, or the one
/// ring that hits it, has no lower point nearby, so a point also counts as high if no road would rise that
/// far.
std::vector<float> heights_over_ground(const PointCloud& cloud, double column_size) {
  const std::optional<GroundPlane> ground = fit_ground_plane(cloud);
  const PointCloud level = transformed(cloud, ground.value_or(GroundPlane{}).rectification());
  struct Column {
    detail::VoxelKey key = detail::no_key;
    float lowest = std::numeric_limits<float>::max();
    float lowest_around = std::numeric_limits<float>::max();  // once it is known
  };
  detail::VoxelHash<Column> columns;
  const auto key = [&](const Point3& point, int dx, int dy) {
    return detail::voxel_key(Vector3(point.x() / column_size + dx, point.y() / column_size + dy, 0));
  };
  std::size_t count = 0;
  for (const Point3& point : level.points) {
    columns.reserve(count + 1);
    const detail::VoxelKey own = key(point, 0, 0);
    Column& column = columns.slot(own);
    count += static_cast<std::size_t>(column.key == detail::no_key);
    column = {own, std::min(column.lowest, point.z())};
  }
  const auto lowest_around = [&](const Point3& point) {
    float lowest = std::numeric_limits<float>::max();
    for (const int dy : {-1, 0, 1}) {
      for (const int dx : {-1, 0, 1}) lowest = std::min(lowest, columns.slot(key(point, dx, dy)).lowest);
    }
    return lowest;
  };
  std::vector<float> heights;
  heights.reserve(level.size());
  for (const Point3& point : level.points) {
    Column& column = columns.slot(key(point, 0, 0));
    if (column.lowest_around > column.lowest) column.lowest_around = lowest_around(point);
    const auto highest_ground = MotionTuning::kerb_height + MotionTuning::road_slope * point.norm();
    const float over_plane = ground ? static_cast<float>(level.origin.z()) + point.z() - highest_ground : 0;
    heights.push_back(std::max(point.z() - column.lowest_around, over_plane));
  }
  return heights;
}

/// An object moves as a whole, though only its front or back may be seen through.
std::vector<bool> spread_over_clusters(const PointCloud& objects, const std::vector<int>& see_throughs,
                                       double cell_size) {
  const Clusters clusters = dbscan(objects.points, {.radius = MotionTuning::cluster_cells * cell_size,
                                                    .min_points = MotionTuning::cluster_points});
  struct Tally {
    int points = 0;
    int gone = 0;
    Eigen::AlignedBox3f box;
  };
  std::vector<Tally> tallies(static_cast<std::size_t>(clusters.count));
  for (std::size_t i = 0; i < objects.size(); ++i) {
    if (clusters.labels[i] == Clusters::noise) continue;
    Tally& tally = tallies[static_cast<std::size_t>(clusters.labels[i])];
    ++tally.points;
    tally.gone += static_cast<int>(see_throughs[i] >= MotionTuning::votes_in_cluster);
    tally.box.extend(objects.points[i]);
  }
  std::vector<bool> moving(objects.size());
  for (std::size_t i = 0; i < objects.size(); ++i) {
    moving[i] = see_throughs[i] >= MotionTuning::votes_alone;
    if (clusters.labels[i] == Clusters::noise) continue;
    const Tally& tally = tallies[static_cast<std::size_t>(clusters.labels[i])];
    const bool vehicle_sized = tally.box.sizes().z() < MotionTuning::vehicle_height &&
                               tally.box.sizes().norm() < MotionTuning::vehicle_size;
    if (vehicle_sized && MotionTuning::moving_part * tally.gone >= tally.points) moving[i] = true;
  }
  return moving;
}

}  // namespace

MovingObjectFilter::MovingObjectFilter(MovingObjectOptions options) : options_(std::move(options)) {
  detail::require_positive(options_.cell_size, "the cell size");
}

std::optional<LabelledScan> MovingObjectFilter::add(PointCloud cloud, const Pose3& T_world_sensor) {
  cloud = with_origin(std::move(cloud), Vector3::Zero());
  RangeImage ranges;
  ranges.assign(cloud.points);
  return push({{std::move(cloud), T_world_sensor}, std::move(ranges)});
}

std::optional<LabelledScan> MovingObjectFilter::add_witness(const PointCloud& cloud,
                                                            const Pose3& T_world_sensor) {
  if (!cloud.origin.isZero(0)) return add_witness(with_origin(cloud, Vector3::Zero()), T_world_sensor);
  RangeImage ranges;
  ranges.assign(cloud.points);
  return push({{{}, T_world_sensor}, std::move(ranges), true});
}

std::optional<LabelledScan> MovingObjectFilter::push(View view) {
  views_.push_back(std::move(view));
  return views_.size() - next_ > options_.window ? advance() : std::nullopt;
}

std::optional<LabelledScan> MovingObjectFilter::flush() {
  while (next_ < views_.size()) {
    if (auto scan = advance()) return scan;
  }
  return std::nullopt;
}

std::optional<LabelledScan> MovingObjectFilter::advance() {
  std::optional<LabelledScan> scan;
  if (!views_[next_].witness) scan = label(views_[next_]);
  if (++next_ > options_.window) {
    views_.pop_front();
    --next_;
  }
  return scan;
}

LabelledScan MovingObjectFilter::label(View& view) const {
  LabelledScan scan{std::move(view.scan.cloud), view.scan.T_world_sensor};
  const double cell = options_.cell_size;
  const PointCloud thinned =
      voxel_downsample({.points = scan.cloud.points}, cell, {cell, MotionTuning::any_range});
  const std::vector<float> heights = heights_over_ground(thinned, MotionTuning::column_cells * cell);
  const PointCloud objects =
      select_if(thinned, [&](Index i) { return heights[i] > MotionTuning::object_cells * cell; });
  const std::vector<bool> moving =
      spread_over_clusters(objects, count_see_throughs(objects, scan.T_world_sensor), cell);

  detail::VoxelSet marked;
  marked.reserve(MotionTuning::slots_per_mark * std::ranges::count(moving, true));
  const auto key = [&](const Point3& point, int below) {
    return detail::voxel_key(Vector3(point.cast<double>() * (1 / cell) - below * Vector3::UnitZ()));
  };
  for (std::size_t i = 0; i < objects.size(); ++i) {
    for (int below = 0; below < MotionTuning::marked_cells && moving[i]; ++below)
      marked.slot(key(objects.points[i], below)).key = key(objects.points[i], below);
  }
  scan.moving.reserve(scan.cloud.size());
  for (const Point3& point : scan.cloud.points)
    scan.moving.push_back(marked.slot(key(point, 0)).key != detail::no_key);
  return scan;
}

/// For each point, the number of other scans that saw beyond it, up to as many as decide.
std::vector<int> MovingObjectFilter::count_see_throughs(const PointCloud& cloud,
                                                        const Pose3& T_world_sensor) const {
  std::vector<int> counts(cloud.size(), 0);
  const auto margin = static_cast<float>(MotionTuning::margin_cells * options_.cell_size);
  options_.threads.for_blocks(cloud.size(), MotionTuning::block, [&](std::size_t begin, std::size_t end) {
    for (const View& view : views_) {
      if (&view == &views_[next_]) continue;
      const Eigen::Matrix<float, 3, 4> T_view_sensor =
          (view.scan.T_world_sensor.inverse() * T_world_sensor).matrix().topRows<3>().cast<float>();
      for (std::size_t i = begin; i < end; ++i) {
        if (counts[i] < MotionTuning::votes_alone)
          counts[i] +=
              static_cast<int>(view.ranges.is_free(T_view_sensor * cloud.points[i].homogeneous(), margin));
      }
    }
  });
  return counts;
}

}  // namespace wayscan
