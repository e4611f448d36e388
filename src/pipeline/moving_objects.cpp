#include "wayscan/pipeline/moving_objects.hpp"

#include "wayscan/cloud/dbscan.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan {
namespace {

/// Each point's height over the lowest point in the 3 x 3 columns around it, in m. A car's roof, or the one
/// ring that hits it, has no lower point nearby, so a point also counts as high if no road would rise that
/// far.
std::vector<float> heights_over_ground(const PointCloud& cloud, double column_size) {
  constexpr float kerb_height = 0.3F;  // m
  constexpr float road_slope = 0.03F;  // against the ground plane under the sensor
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
  std::vector<float> heights;
  heights.reserve(level.size());
  for (const Point3& point : level.points) {
    Column& column = columns.slot(key(point, 0, 0));
    for (int n = column.lowest_around > column.lowest ? 0 : 9; n < 9; ++n)
      column.lowest_around =
          std::min(column.lowest_around, columns.slot(key(point, n % 3 - 1, n / 3 - 1)).lowest);
    const auto highest_ground = kerb_height + road_slope * point.norm();
    const float over_plane = ground ? static_cast<float>(level.origin.z()) + point.z() - highest_ground : 0;
    heights.push_back(std::max(point.z() - column.lowest_around, over_plane));
  }
  return heights;
}

/// An object moves as a whole, though only its front or back may be seen through: a fifth of it is enough.
/// A point on its own needs three scans against it.
std::vector<bool> spread_over_clusters(const PointCloud& objects, const std::vector<int>& see_throughs,
                                       double cell_size) {
  const Clusters clusters = dbscan(objects.points, {.radius = 3 * cell_size, .min_points = 2});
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
    tally.gone += static_cast<int>(see_throughs[i] >= 2);
    tally.box.extend(objects.points[i]);
  }
  std::vector<bool> moving(objects.size());
  for (std::size_t i = 0; i < objects.size(); ++i) {
    moving[i] = see_throughs[i] >= 3;
    if (clusters.labels[i] == Clusters::noise) continue;
    const Tally& tally = tallies[static_cast<std::size_t>(clusters.labels[i])];
    const bool vehicle_sized = tally.box.sizes().z() < 4.5F && tally.box.sizes().norm() < 25;
    if (vehicle_sized && 5 * tally.gone >= tally.points) moving[i] = true;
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
  const PointCloud thinned = voxel_downsample({.points = scan.cloud.points}, cell, {cell, 1e4});
  const std::vector<float> heights = heights_over_ground(thinned, 3 * cell);
  const PointCloud objects = select_if(thinned, [&](Index i) { return heights[i] > 0.6 * cell; });
  const std::vector<bool> moving =
      spread_over_clusters(objects, count_see_throughs(objects, scan.T_world_sensor), cell);

  // Each moving point marks its cell and the one below, where the wheels and feet are.
  detail::VoxelSet marked;
  marked.reserve(8 * std::ranges::count(moving, true));  // sparse, as most searches find nothing
  const auto key = [&](const Point3& point, int below) {
    return detail::voxel_key(Vector3(point.cast<double>() * (1 / cell) - below * Vector3::UnitZ()));
  };
  for (std::size_t i = 0; i < objects.size(); ++i) {
    for (int below = 0; below < 2 && moving[i]; ++below)
      marked.slot(key(objects.points[i], below)).key = key(objects.points[i], below);
  }
  scan.moving.reserve(scan.cloud.size());
  for (const Point3& point : scan.cloud.points)
    scan.moving.push_back(marked.slot(key(point, 0)).key != detail::no_key);
  return scan;
}

/// For each point, the number of other scans that saw beyond it, up to three.
std::vector<int> MovingObjectFilter::count_see_throughs(const PointCloud& cloud,
                                                        const Pose3& T_world_sensor) const {
  std::vector<int> counts(cloud.size(), 0);
  const auto margin = static_cast<float>(1.5 * options_.cell_size);
  options_.threads.for_blocks(cloud.size(), 2048, [&](std::size_t begin, std::size_t end) {
    for (const View& view : views_) {
      if (&view == &views_[next_]) continue;
      const Eigen::Matrix<float, 3, 4> T_view_sensor =
          (view.scan.T_world_sensor.inverse() * T_world_sensor).matrix().topRows<3>().cast<float>();
      for (std::size_t i = begin; i < end; ++i) {
        if (counts[i] < 3)
          counts[i] +=
              static_cast<int>(view.ranges.is_free(T_view_sensor * cloud.points[i].homogeneous(), margin));
      }
    }
  });
  return counts;
}

}  // namespace wayscan
