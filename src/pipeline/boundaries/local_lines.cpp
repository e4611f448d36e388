#include "pipeline/boundaries/local_lines.hpp"

#include "wayscan/cloud/ground_plane.hpp"
#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/lines/bridge.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan::detail {
namespace {

SegmentationOptions segmentation_for(const BoundaryOptions& options) {
  constexpr double kerb_as_obstacle = 0.1;  // m
  require(options.local_length >= 1 && options.local_length <= 100,
          "a local map's length must be from 1 to 100 m");
  require_positive(options.extract.reach, "the reach");
  require_positive(options.extract.min_kerb_height, "the least kerb height");
  SegmentationOptions segmentation = options.segmentation;
  if (options.method == BoundaryMethod::obstacles)
    segmentation.obstacle_height = std::min(segmentation.obstacle_height, kerb_as_obstacle);
  return segmentation;
}

/// Where the sensor has been, to tell which local map saw a place best.
class SensorPlaces {
 public:
  explicit SensorPlaces(std::span<const OdometryStep> steps)
      : origin_(steps.front().T_world_sensor.translation()), places_(places_of(steps)), tree_(places_) {}

  [[nodiscard]] double distance_to(const Vector3& point) const {
    const auto nearest = tree_.nearest((point - origin_).cast<float>());
    return nearest ? std::sqrt(nearest->square_distance) : 0;
  }

 private:
  [[nodiscard]] std::vector<Point3> places_of(std::span<const OdometryStep> steps) const {
    std::vector<Point3> places;
    for (const OdometryStep& step : steps) {
      const Point3 place = (step.T_world_sensor.translation() - origin_).cast<float>();
      if (step.status != TrackStatus::lost && (places.empty() || (place - places.back()).norm() > 0.5F))
        places.push_back(place);
    }
    return places;
  }

  Vector3 origin_;
  std::vector<Point3> places_;
  KdTree<3> tree_;
};

/// Adds the runs of vertices that `keep` holds for. It may move them.
template <class Keep>
void add_parts(std::span<const Polyline> lines, std::vector<Polyline>& parts, double min_length, Keep keep) {
  for (const Polyline& line : lines) {
    Polyline part;
    const auto finish = [&] {
      if (part.vertices.size() == line.vertices.size() || part.length() > min_length) parts.push_back(part);
      part.vertices.clear();
    };
    for (Vector3 vertex : line.vertices) keep(vertex) ? part.vertices.push_back(vertex) : finish();
    finish();
  }
}

}  // namespace

LocalMapMaker::LocalMapMaker(const BoundaryOptions& options)
    : options_(options), grid_(segmentation_for(options), options.local_length) {}

bool LocalMapMaker::wants(const OdometryStep& step) const {
  if (step.status == TrackStatus::lost) return false;
  const Pose3 moved = T_world_last_.inverse() * step.T_world_sensor;
  const bool few = finished_.empty() && grid_.path().size() < 10;
  return few || moved.translation().norm() > 0.3 || moved.angle() > radians(5);
}

void LocalMapMaker::add(std::size_t scan, const PointCloud& cloud, const Pose3& T_world_sensor) {
  if (cloud.empty()) return;
  travelled_ += (T_world_sensor.translation() - T_world_last_.translation()).norm();
  if (!grid_.path().empty() && travelled_ > options_.local_length) {
    finished_.push_back(vectorized());
    grid_.clear();
  }
  if (grid_.path().empty()) {
    const auto ground = fit_ground_plane(cloud, {.max_range = 12});
    current_ = {scan, scan, T_world_sensor * (ground ? ground->rectification().inverse() : Pose3())};
    travelled_ = 0;
  }
  grid_.add(cloud, current_.T_world_local.inverse() * T_world_sensor);
  current_.last_scan = scan;
  T_world_last_ = T_world_sensor;
}

LocalView LocalMapMaker::vectorized() const {
  constexpr int block = 4;  // ground cells per side, which bridges the gaps between beams
  const auto cells = grid_.seen_cells();
  const GridExtent& whole = grid_.occupancy().extent();
  LocalView map{current_};
  if (cells.isEmpty()) return map;
  const Vector<2, int> size = 2 * cells.sizes() / block;
  map.extent = {whole.corner + whole.cell_size * cells.min().cast<double>(), block * whole.cell_size / 2,
                size.x(), size.y()};
  map.seen = {size.x(), size.y()};
  for (int y = 0; y < block * size.y(); ++y) {
    for (int x = 0; x < block * size.x(); ++x) {
      if (grid_.ground()(2 * cells.min().x() + x, 2 * cells.min().y() + y).points > 0)
        map.seen(x / block, y / block) = 1;
    }
  }
  map.lines = options_.method == BoundaryMethod::kerbs
                  ? trace_road_lines(grid_, options_.extract)
                  : RoadLines{outline_obstacles(grid_, options_.extract)};
  return map;
}

std::vector<LocalView> LocalMapMaker::maps() const {
  std::vector<LocalView> maps = finished_;
  if (!grid_.path().empty()) maps.push_back(vectorized());
  return maps;
}

RoadLines join_local_maps(std::span<const LocalView> maps, std::span<const OdometryStep> given,
                          std::span<const OdometryStep> solved, const BoundaryOptions& options) {
  if (maps.empty()) return {};
  const double overlap = 4;  // m that a map may be further from a place than the nearest map is
  const SensorPlaces all(solved);
  RoadLines parts;
  std::vector<Pose3> T_local_map;
  for (const LocalVectorMap& map : maps) {
    const std::size_t middle = (map.first_scan + map.last_scan) / 2;
    const Pose3 T_map_local =
        solved[middle].T_world_sensor * given[middle].T_world_sensor.inverse() * map.T_world_local;
    T_local_map.push_back(T_map_local.inverse());
    const SensorPlaces own(solved.subspan(map.first_scan, map.last_scan - map.first_scan + 1));
    const auto seen_well = [&](Vector3& vertex) {
      vertex = T_map_local * vertex;
      const double distance = own.distance_to(vertex);
      return distance < all.distance_to(vertex) + overlap;
    };
    add_parts(map.lines.boundaries, parts.boundaries, 2, seen_well);
    add_parts(map.lines.markings, parts.markings, 1, seen_well);
  }
  const auto hidden = [&](const Vector3& place) {
    for (std::size_t i = 0; i < maps.size(); ++i) {
      const Vector3 at = T_local_map[i] * place;
      if (std::abs(at.z()) > 3 || !maps[i].extent.contains(at.head<2>())) continue;
      const Vector<2, int> cell = maps[i].extent.cell_of(at.head<2>());
      if (maps[i].seen(cell.x(), cell.y()) != 0) return false;
    }
    return all.distance_to(place) < options.extract.reach;
  };
  parts.boundaries = bridge_hidden_gaps(concatenate(parts.boundaries), hidden);
  return joined(parts, options.tolerance);
}

}  // namespace wayscan::detail
