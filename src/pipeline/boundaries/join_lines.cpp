// Joins the local maps' lines. Each place takes them from the maps that saw it from nearest.
#include <deque>

#include "pipeline/boundaries/local_lines.hpp"
#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/lines/bridge.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan::detail {
namespace {

struct LineJoinTuning {                         // in m
  static constexpr float place_spacing = 0.5F;  // between the sensor's places, which keeps their tree small
  /// A map may be so much further from a place than the nearest map, so that their lines meet.
  static constexpr double overlap = 4;
  static constexpr double least_kerb = 2;   // of a part that is cut off; the next map has such an end too
  static constexpr double least_paint = 1;  // less, as dashes are short
  static constexpr double other_level = 3;  // over or under a map's ground, where a bridge may be
};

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
      if (step.status != TrackStatus::lost &&
          (places.empty() || (place - places.back()).norm() > LineJoinTuning::place_spacing))
        places.push_back(place);
    }
    return places;
  }

  Vector3 origin_;
  std::vector<Point3> places_;
  KdTree<3> tree_;
};

/// Adds the runs of vertices that `keep` holds for.
template <class Keep>
void add_parts(std::span<const Polyline> lines, std::vector<Polyline>& parts, double min_length, Keep keep) {
  for (const Polyline& line : lines) {
    Polyline part;
    const auto finish = [&] {
      if (part.vertices.size() == line.vertices.size() || part.length() > min_length) parts.push_back(part);
      part.vertices.clear();
    };
    for (const Vector3& vertex : line.vertices) keep(vertex) ? part.vertices.push_back(vertex) : finish();
    finish();
  }
}

/// A local map at its solved pose.
class PlacedView {
 public:
  PlacedView(const LocalView& map, std::span<const OdometryStep> given, std::span<const OdometryStep> solved)
      : map_(&map), places_(solved.subspan(map.first_scan, map.last_scan - map.first_scan + 1)) {
    const std::size_t middle = (map.first_scan + map.last_scan) / 2;
    T_map_local_ = solved[middle].T_world_sensor * given[middle].T_world_sensor.inverse() * map.T_world_local;
    T_local_map_ = T_map_local_.inverse();
    const Vector2 half = map.extent.cell_size / 2 * Vector2(map.extent.width, map.extent.height);
    centre_ = T_map_local_ * Vector3(map.extent.corner.x() + half.x(), map.extent.corner.y() + half.y(), 0);
    radius_ = half.norm() + LineJoinTuning::other_level;
  }

  [[nodiscard]] RoadLines lines() const {
    return {transformed(map_->lines.boundaries, T_map_local_),
            transformed(map_->lines.markings, T_map_local_)};
  }
  [[nodiscard]] double distance_to(const Vector3& place) const { return places_.distance_to(place); }
  [[nodiscard]] bool overlaps(const PlacedView& other) const {
    return (centre_ - other.centre_).norm() < radius_ + other.radius_;
  }

  [[nodiscard]] GroundState state_at(const Vector3& place) const {
    const Vector3 at = T_local_map_ * place;
    if (std::abs(at.z()) > LineJoinTuning::other_level || !map_->extent.contains(at.head<2>()))
      return GroundState::hidden;
    const Vector<2, int> cell = map_->extent.cell_of(at.head<2>());
    return map_->seen(cell.x(), cell.y());
  }

 private:
  const LocalView* map_;
  SensorPlaces places_;
  Pose3 T_map_local_, T_local_map_;
  Vector3 centre_;
  double radius_ = 0;
};

void add_lines_of(const PlacedView& view, const std::deque<PlacedView>& views, const SensorPlaces& all,
                  RoadLines& parts) {
  std::vector<const PlacedView*> neighbours;
  for (const PlacedView& other : views) {
    if (&other != &view && other.overlaps(view)) neighbours.push_back(&other);
  }
  const auto seen_well = [&](const Vector3& vertex) {
    return view.distance_to(vertex) < all.distance_to(vertex) + LineJoinTuning::overlap;
  };
  const auto bounds_road = [&](const Vector3& vertex) {
    const auto overrules = [&](const PlacedView* other) {
      return other->state_at(vertex) == GroundState::open_road &&
             other->distance_to(vertex) < view.distance_to(vertex);
    };
    return seen_well(vertex) && std::ranges::none_of(neighbours, overrules);
  };
  const RoadLines lines = view.lines();
  add_parts(lines.boundaries, parts.boundaries, LineJoinTuning::least_kerb, bounds_road);
  add_parts(lines.markings, parts.markings, LineJoinTuning::least_paint, seen_well);
}

}  // namespace

RoadLines join_local_maps(std::span<const LocalView> maps, std::span<const OdometryStep> given,
                          std::span<const OdometryStep> solved, const BoundaryOptions& options) {
  if (maps.empty()) return {};
  const SensorPlaces all(solved);
  std::deque<PlacedView> views;  // which stay in place, as their trees need
  for (const LocalView& map : maps) views.emplace_back(map, given, solved);
  RoadLines parts;
  for (const PlacedView& view : views) add_lines_of(view, views, all, parts);
  const auto state_at = [&](const Vector3& place) {
    GroundState most =
        all.distance_to(place) < options.extract.reach ? GroundState::hidden : GroundState::ground;
    for (const PlacedView& view : views) most = std::max(most, view.state_at(place));
    return most;
  };
  parts.boundaries = bridge_shadows(concatenate(parts.boundaries), state_at, longest_bridge);
  return joined(parts, options.tolerance);
}

}  // namespace wayscan::detail
