#include "wayscan/pipeline/moving_objects.hpp"

#include <bitset>

#include "wayscan/cloud/dbscan.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan {
namespace {

struct MotionTuning {
  static constexpr double column_cells = 3;            // wide; narrower columns often have no ground in them
  static constexpr std::size_t points_per_column = 4;  // of a thinned scan, usually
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
    int x, y;
    float lowest = std::numeric_limits<float>::max();
    float lowest_around = std::numeric_limits<float>::max();
  };
  std::vector<Column> columns;
  std::vector<std::uint32_t> column_of(level.size());
  detail::VoxelTable table;
  table.reserve(level.size() / MotionTuning::points_per_column);
  const double per_metre = 1 / column_size;
  for (std::size_t i = 0; i < level.size(); ++i) {
    const Point3& point = level.points[i];
    const int x = detail::floor_to_int(point.x() * per_metre);
    const int y = detail::floor_to_int(point.y() * per_metre);
    table.reserve(columns.size() + 1);
    detail::IndexSlot& slot = table.slot(detail::voxel_key(x, y, 0));
    if (slot.key == detail::no_key) {
      slot = {detail::voxel_key(x, y, 0), static_cast<std::uint32_t>(columns.size())};
      columns.push_back({x, y});
    }
    float& lowest = columns[column_of[i] = slot.index].lowest;
    lowest = std::min(lowest, point.z());
  }
  for (Column& column : columns) {
    for (int n = 0; n < 9; ++n) {
      const auto [key, index] = table.slot(detail::voxel_key(column.x + n % 3 - 1, column.y + n / 3 - 1, 0));
      const Column& other = key == detail::no_key ? column : columns[index];
      column.lowest_around = std::min(column.lowest_around, other.lowest);
    }
  }
  std::vector<float> heights(level.size());
  for (std::size_t i = 0; i < level.size(); ++i) {
    const Point3& point = level.points[i];
    const auto highest_ground = MotionTuning::kerb_height + MotionTuning::road_slope * point.norm();
    const float over_plane = ground ? static_cast<float>(level.origin.z()) + point.z() - highest_ground : 0;
    heights[i] = std::max(point.z() - columns[column_of[i]].lowest_around, over_plane);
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

/// For each point, whether its cell has one of the `marks`, or lies under one that has.
std::vector<bool> in_marked_cells(const PointCloud& cloud, const PointCloud& marks, double cell_size) {
  std::vector<bool> inside(cloud.size());
  if (marks.empty()) return inside;
  const auto key = [&](const Point3& point, int below) {
    return detail::voxel_key(Vector3(point.cast<double>() * (1 / cell_size) - below * Vector3::UnitZ()));
  };
  detail::VoxelSet marked;
  marked.reserve(MotionTuning::slots_per_mark * marks.size());
  // Few columns are marked, which a bitmap that repeats tells sooner than the table does.
  constexpr std::size_t side = 256;
  const auto column = [&, per_metre = 1 / cell_size](const Point3& point) {
    const auto cell = [&](double metres) -> std::size_t {
      return std::abs(metres) < MotionTuning::any_range
                 ? detail::floor_to_int(metres * per_metre) & (side - 1)
                 : 0;
    };
    return side * cell(point.y()) + cell(point.x());
  };
  std::bitset<side * side> columns;
  for (const Point3& mark : marks.points) {
    columns[column(mark)] = true;
    for (int below = 0; below < MotionTuning::marked_cells; ++below)
      marked.slot(key(mark, below)).key = key(mark, below);
  }
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3& point = cloud.points[i];
    if (columns[column(point)] && marked.slot(key(point, 0)).key != detail::no_key) inside[i] = true;
  }
  return inside;
}

}  // namespace

MovingObjectFilter::MovingObjectFilter(MovingObjectOptions options) : options_(std::move(options)) {
  detail::require_positive(options_.cell_size, "the cell size");
}

std::optional<LabelledScan> MovingObjectFilter::add(PointCloud cloud, const Pose3& T_world_sensor) {
  cloud = with_origin(std::move(cloud), Vector3::Zero());
  latest_.assign(cloud.points);
  return push({{std::move(cloud), T_world_sensor}, detail::FreeRanges(latest_)});
}

std::optional<LabelledScan> MovingObjectFilter::add_witness(const PointCloud& cloud,
                                                            const Pose3& T_world_sensor) {
  if (!cloud.origin.isZero(0)) return add_witness(with_origin(cloud, Vector3::Zero()), T_world_sensor);
  latest_.assign(cloud.points);
  return push({{{}, T_world_sensor}, detail::FreeRanges(latest_), true});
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
  PointCloud thinned;
  detail::gather(scan.cloud.points,
                 VoxelDownsampler().pick(scan.cloud, cell, {cell, MotionTuning::any_range}), thinned.points);
  const std::vector<float> heights = heights_over_ground(thinned, MotionTuning::column_cells * cell);
  const PointCloud objects =
      select_if(thinned, [&](Index i) { return heights[i] > MotionTuning::object_cells * cell; });
  const std::vector<bool> moving =
      spread_over_clusters(objects, count_see_throughs(objects, scan.T_world_sensor), cell);

  scan.moving = in_marked_cells(scan.cloud, select_if(objects, [&](Index i) { return moving[i]; }), cell);
  return scan;
}

/// For each point, the number of other scans that saw beyond it.
std::vector<int> MovingObjectFilter::count_see_throughs(const PointCloud& cloud,
                                                        const Pose3& T_world_sensor) const {
  std::vector<int> counts(cloud.size(), 0);
  const auto margin = static_cast<float>(MotionTuning::margin_cells * options_.cell_size);
  options_.threads.for_blocks(cloud.size(), MotionTuning::block, [&](std::size_t begin, std::size_t end) {
    for (const View& view : views_) {
      if (&view == &views_[next_]) continue;
      view.ranges.count_free(std::span(cloud.points).subspan(begin, end - begin),
                             view.scan.T_world_sensor.inverse() * T_world_sensor, margin,
                             std::span(counts).subspan(begin));
    }
  });
  return counts;
}

}  // namespace wayscan
