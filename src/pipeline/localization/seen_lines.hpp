// The two sides of a match of lines: those of a stretch, and the map's near them.
#pragma once

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/lines/simplify.hpp"

namespace wayscan::detail {

/// It stands for a metre of a line.
struct SeenNode {
  Vector3 position;
  Vector2 direction;
  bool kerb;
};

/// In a frame at the sensor whose z axis is the map's.
struct SeenLines {
  SeenLines(const RoadLines& traced, const Pose3& T_upright_sensor)
      : lines{transformed(traced.boundaries, T_upright_sensor),
              transformed(traced.markings, T_upright_sensor)} {
    for (Polyline& line : lines.boundaries) add_nodes(line, true);
    for (Polyline& line : lines.markings) add_nodes(line, false);
    Matrix<2> spread = Matrix<2>::Zero();
    for (const SeenNode& node : nodes) {
      spread += node.direction * node.direction.transpose();
      extent = std::max(extent, node.position.head<2>().norm());
      ground += node.position.z() / static_cast<double>(nodes.size());
    }
    along = eigen_pairs<2>(spread).vectors.col(1);
  }

  RoadLines lines;
  std::vector<SeenNode> nodes;
  Vector2 along;      ///< the direction that most of them have, which is the road's
  double extent = 0;  ///< m, to the farthest
  double ground = 0;  ///< m, their mean height

 private:
  static constexpr double tolerance = 0.03;  // m: fewer edges match faster, and this is under a line's noise

  void add_nodes(Polyline& line, bool kerb) {
    line = simplified(line, tolerance);
    const double length = line.length();
    const auto count = static_cast<int>(std::lround(length));
    for (int i = 0; i < count; ++i) {
      const Vector3 from = line.at(length * i / count);
      const Vector3 to = line.at(length * (i + 1) / count);
      nodes.push_back({line.at(length * (i + 0.5) / count), (to - from).head<2>().normalized(), kerb});
    }
  }
};

/// The runs of edges whose middles `keep` holds for.
template <class Keep>
RoadLines edges_where(const RoadLines& map, Keep keep) {
  const auto parts_of = [&](const std::vector<Polyline>& lines) {
    std::vector<Polyline> parts;
    for (const Polyline& line : lines) {
      bool open = false;
      for (std::size_t i = 1; i < line.vertices.size(); ++i) {
        const bool kept = keep(Vector3((line.vertices[i - 1] + line.vertices[i]) / 2));
        if (kept && !open) parts.push_back({{line.vertices[i - 1]}});
        if (kept) parts.back().vertices.push_back(line.vertices[i]);
        open = kept;
      }
    }
    return parts;
  };
  return {parts_of(map.boundaries), parts_of(map.markings)};
}

/// m; a map's edges are cut to this, so that their middles tell where they are.
inline constexpr double longest_map_edge = 8;

}  // namespace wayscan::detail
