#include "pipeline/boundaries/local_lines.hpp"

#include "wayscan/cloud/ground_plane.hpp"
#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/lines/concatenate.hpp"
#include "wayscan/lines/detail/region.hpp"

namespace wayscan::detail {
namespace {

struct LocalMapTuning {
  static constexpr double shortest = 1;            // m, of a local map
  static constexpr double longest = 100;           // m; its grid grows with the square of that
  static constexpr double kerb_as_obstacle = 0.1;  // m; a lower step may be the road's roughness
  static constexpr double ground_range = 12;       // m, for a map's frame: the road, and little beside it
  // A scan is used if the sensor has moved or turned so far. Less gives denser cells, and takes longer.
  static constexpr double least_move = 0.3;  // m
  static constexpr double least_turn = radians(5);
  static constexpr std::size_t first_scans = 10;  // are used anyway, so that a sensor at rest gets lines
  static constexpr int ground_cells = 2;          // per side of a LocalGridMap's occupancy cell
  static constexpr int seen_block = 4;  // ground cells per side, which bridges the gaps between beams
  // Joining, in m.
  static constexpr float place_spacing = 0.5F;  // between the sensor's places, which keeps their tree small
  /// A map may be so much further from a place than the nearest map, so that their lines meet.
  static constexpr double overlap = 4;
  static constexpr double least_kerb = 2;   // of a part that is cut off; the next map has such an end too
  static constexpr double least_paint = 1;  // less, as dashes are short
  static constexpr double other_level = 3;  // over or under a map's ground, where a bridge may be
  static constexpr double open_road = 1;    // from the road's edge; no drift between passes puts a kerb there
  static constexpr double wheel_track = 0.4;  // to each side of the sensor, which the vehicle drove over
  static constexpr double longest_step = 10;  // a longer one is a jump, and was not driven straight
};

SegmentationOptions segmentation_for(const BoundaryOptions& options) {
  require(options.local_length >= LocalMapTuning::shortest && options.local_length <= LocalMapTuning::longest,
          "a local map's length must be from 1 to 100 m");
  require_positive(options.extract.reach, "the reach");
  require_positive(options.extract.min_kerb_height, "the least kerb height");
  SegmentationOptions segmentation = options.segmentation;
  if (options.method == BoundaryMethod::obstacles)
    segmentation.obstacle_height = std::min(segmentation.obstacle_height, LocalMapTuning::kerb_as_obstacle);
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

  [[nodiscard]] bool drove_over(const Vector3& point) const {
    const Point3 own = (point - origin_).cast<float>();
    const auto nearest = tree_.nearest(own);
    if (!nearest) return false;
    const Point3 offset = places_[nearest->index] - own;
    return offset.head<2>().norm() < LocalMapTuning::wheel_track && offset.z() > 0 &&
           offset.z() < LocalMapTuning::other_level;
  }

 private:
  [[nodiscard]] std::vector<Point3> places_of(std::span<const OdometryStep> steps) const {
    std::vector<Point3> places;
    for (const OdometryStep& step : steps) {
      const Point3 place = (step.T_world_sensor.translation() - origin_).cast<float>();
      if (step.status == TrackStatus::lost) continue;
      if (places.empty() || (place - places.back()).norm() > LocalMapTuning::longest_step) places.push_back(place);
      while ((place - places.back()).norm() > LocalMapTuning::place_spacing) {
        const Point3 next = places.back() + LocalMapTuning::place_spacing * (place - places.back()).normalized();
        if (next == places.back()) break;  // rounded away, thousands of km from the start
        places.push_back(next);
      }
    }
    return places;
  }

  Vector3 origin_;
  std::vector<Point3> places_;
  KdTree<3> tree_;
};

void mark_open_road(const TracedRoad& traced, LocalView& map) {
  const auto depth = static_cast<int>(std::lround(LocalMapTuning::open_road / traced.extent.cell_size));
  for (int y = 0; y < map.seen.height(); ++y) {
    for (int x = 0; x < map.seen.width(); ++x) {
      const Vector2 at = map.extent.centre_of(x, y);
      if (map.seen(x, y) == Sighting::hidden || !traced.extent.contains(at)) continue;
      const Vector<2, int> cell = traced.extent.cell_of(at);
      if (is_interior(traced.road, cell.x(), cell.y(), depth)) map.seen(x, y) = Sighting::open_road;
    }
  }
}

Sighting sighting_in(const LocalView& map, const Vector3& at) {
  if (std::abs(at.z()) > LocalMapTuning::other_level || !map.extent.contains(at.head<2>()))
    return Sighting::hidden;
  const Vector<2, int> cell = map.extent.cell_of(at.head<2>());
  return map.seen(cell.x(), cell.y());
}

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
  const bool few = finished_.empty() && grid_.path().size() < LocalMapTuning::first_scans;
  return few || moved.translation().norm() > LocalMapTuning::least_move ||
         moved.angle() > LocalMapTuning::least_turn;
}

void LocalMapMaker::add(std::size_t scan, const PointCloud& cloud, const Pose3& T_world_sensor) {
  if (cloud.empty()) return;
  travelled_ += (T_world_sensor.translation() - T_world_last_.translation()).norm();
  if (!grid_.path().empty() && travelled_ > options_.local_length) {
    finished_.push_back(vectorized());
    grid_.clear();
  }
  if (grid_.path().empty()) {
    const auto ground = fit_ground_plane(cloud, {.max_range = LocalMapTuning::ground_range});
    current_ = {scan, scan, T_world_sensor * (ground ? ground->rectification().inverse() : Pose3())};
    travelled_ = 0;
  }
  grid_.add(cloud, current_.T_world_local.inverse() * T_world_sensor);
  current_.last_scan = scan;
  T_world_last_ = T_world_sensor;
}

LocalView LocalMapMaker::vectorized() const {
  constexpr int block = LocalMapTuning::seen_block;
  constexpr int fine = LocalMapTuning::ground_cells;
  const auto cells = grid_.seen_cells();
  const GridExtent& whole = grid_.occupancy().extent();
  LocalView map{current_};
  if (cells.isEmpty()) return map;
  const Vector<2, int> size = fine * cells.sizes() / block;
  map.extent = {whole.corner + whole.cell_size * cells.min().cast<double>(), block * whole.cell_size / fine,
                size.x(), size.y()};
  map.seen = {size.x(), size.y()};
  for (int y = 0; y < block * size.y(); ++y) {
    for (int x = 0; x < block * size.x(); ++x) {
      if (grid_.ground()(fine * cells.min().x() + x, fine * cells.min().y() + y).points > 0)
        map.seen(x / block, y / block) = Sighting::ground;
    }
  }
  if (options_.method == BoundaryMethod::obstacles) {
    map.lines = {outline_obstacles(grid_, options_.extract)};
    return map;
  }
  const TracedRoad traced = trace_road(grid_, options_.extract);
  map.lines = traced.lines;
  mark_open_road(traced, map);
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
      return distance < all.distance_to(vertex) + LocalMapTuning::overlap;
    };
    const auto bounds_road = [&](Vector3& vertex) { return seen_well(vertex) && !all.drove_over(vertex); };
    add_parts(map.lines.boundaries, parts.boundaries, LocalMapTuning::least_kerb, bounds_road);
    add_parts(map.lines.markings, parts.markings, LocalMapTuning::least_paint, seen_well);
  }
  const auto sighting_at = [&](const Vector3& place) {
    if (all.drove_over(place)) return Sighting::open_road;
    Sighting most = all.distance_to(place) < options.extract.reach ? Sighting::hidden : Sighting::ground;
    for (std::size_t i = 0; i < maps.size(); ++i) most = std::max(most, sighting_in(maps[i], T_local_map[i] * place));
    return most;
  };
  parts.boundaries = bridge_shadows(concatenate(parts.boundaries), sighting_at, longest_bridge);
  return joined(parts, options.tolerance);
}

}  // namespace wayscan::detail
