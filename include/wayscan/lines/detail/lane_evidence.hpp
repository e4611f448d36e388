// What the lines of a road show from a place on it.
#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/lines/detail/lane_network.hpp"

namespace wayscan::detail::lane_map {

struct LaneEvidenceConstants {
  static constexpr double longest_dash = 8;        ///< m; those of motorways have 6
  static constexpr double parallel_cosine = 0.94;  ///< 20 degrees; what turns off further is no bound
  static constexpr double stripe_pitch = 0.45;     ///< m; lines that are closer are one double line
  /// More lines than this abreast are a crossing or hatching. A lane has two, and perhaps an arrow.
  static constexpr std::size_t most_stripes = 3;

  static constexpr double ground_reach = 8;    ///< m; lines within it tell how high the poses are
  static constexpr double highest_pose = 4.5;  ///< m over the road, as on a lorry's roof
  static constexpr double lowest_pose = -1;    ///< m, as a base frame's may be beside a rising verge
};

/// Where a line crosses the normal of a station.
struct GroundState {
  double offset = 0;  ///< m aside
  double rise = 0;    ///< m over the station
  BoundKind kind = BoundKind::unmarked;
};

class RoadLineIndex {
 public:
  explicit RoadLineIndex(const RoadLines& lines) : edges_(edges_of(lines)), index_(edges_) {}

  /// How high the tracks of one recording run over the road, or 0 if no line tells.
  [[nodiscard]] double height_of(std::span<const Track> tracks) const {
    std::vector<double> heights;
    for (const Track& track : tracks) {
      for (const Station& station : track) {
        if (const std::optional<double> height = height_at(station.at)) heights.push_back(*height);
      }
    }
    return heights.empty() ? 0 : quantile(std::span(heights), 0.5);
  }

  /// The lines that run along a node at one side, clear of all passes and within `reach`.
  [[nodiscard]] std::vector<GroundState> beside(const LaneNode& node, std::size_t side, double reach) const {
    std::vector<GroundState> seen = abreast(node, side, reach);
    const bool striped = count_stripes(seen) > C::most_stripes;
    std::erase_if(seen, [&](const GroundState& one) {
      return one.offset < node.least_offset(side) || (striped && one.kind == BoundKind::dashed);
    });
    return seen;
  }

 private:
  using C = LaneEvidenceConstants;

  struct Edge {
    Vector3 at, to;
    BoundKind kind;
  };

  static std::vector<Edge> edges_of(const RoadLines& lines) {
    std::vector<Edge> edges;
    const auto add = [&](const Polyline& line, BoundKind kind) {
      const std::vector<Vector3> vertices = subdivided(line, LaneConstants::spacing).vertices;
      for (std::size_t i = 1; i < vertices.size(); ++i) edges.push_back({vertices[i - 1], vertices[i], kind});
    };
    for (const Polyline& line : lines.boundaries) add(line, BoundKind::kerb);
    for (const Polyline& line : lines.markings)
      add(line, line.length() > C::longest_dash ? BoundKind::solid : BoundKind::dashed);
    return edges;
  }

  /// At both sides, in the order of their offsets toward `side`.
  [[nodiscard]] std::vector<GroundState> abreast(const Station& station, std::size_t side,
                                                 double reach) const {
    std::vector<GroundState> seen;
    for (const std::size_t i : index_.near(station.at, reach + LaneConstants::spacing)) {
      const Edge& edge = edges_[i];
      const double from = station.along(edge.at);
      const double to = station.along(edge.to);
      const bool parallel = std::abs(to - from) > C::parallel_cosine * (edge.to - edge.at).head<2>().norm();
      if ((from < 0) == (to < 0) || !parallel) continue;
      const Vector3 place = edge.at + from / (from - to) * (edge.to - edge.at);
      const double offset = station.aside(place, side);
      if (std::abs(offset) <= reach && station.level_with(place))
        seen.push_back({offset, place.z() - station.at.z(), edge.kind});
    }
    std::ranges::sort(seen, {}, &GroundState::offset);
    return seen;
  }

  static std::size_t count_stripes(std::span<const GroundState> in_order) {
    std::size_t stripes = 0;
    double last = -std::numeric_limits<double>::infinity();
    for (const GroundState& one : in_order) {
      if (one.kind != BoundKind::dashed || one.offset - last < C::stripe_pitch) continue;
      ++stripes;
      last = one.offset;
    }
    return stripes;
  }

  /// Over the nearest line.
  [[nodiscard]] std::optional<double> height_at(const Vector3& place) const {
    std::optional<Vector3> best;
    for (const std::size_t i : index_.near(place, C::ground_reach)) {
      const Vector3 over = place - edges_[i].at;
      if (over.z() < C::lowest_pose || over.z() > C::highest_pose) continue;
      if (!best || over.squaredNorm() < best->squaredNorm()) best = over;
    }
    return best ? std::optional(best->z()) : std::nullopt;
  }

  std::vector<Edge> edges_;
  PlanIndex index_;
};

}  // namespace wayscan::detail::lane_map
