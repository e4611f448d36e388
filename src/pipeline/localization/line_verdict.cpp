#include "pipeline/localization/line_verdict.hpp"

#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {
namespace {

struct VerdictTuning {
  // A node and an edge of the map.
  static constexpr double least_cosine = 0.85;  // about 30 degrees, within which two directions are alike
  static constexpr double on_line = 0.25;       // m: three times the noise of two traced lines
  static constexpr double off_line = 0.5;       // m; up to here, a line that was seen badly may wobble
  static constexpr double beside_line = 2;  // m; what is further off may be another line, that the map lacks
  static constexpr double end_slack = 0.5;  // m, as edges meet at an angle, and ends are seen roughly
  static constexpr double abreast = 5.5;    // m; a kerb this near shows that the map has no gap here
  // How much further aside a node may be, per metre beyond an edge.
  static constexpr double off_course = 0.02;  // of the seen line: a degree of heading
  static constexpr double off_edge = 0.08;    // of the edge, which may be short and so point badly
  // A stretch.
  static constexpr double least_agreement = 0.6;  // the rest may be clutter, or have changed
  static constexpr int corner_nodes = 8;          // about one corner's arc; the foot of a car gives fewer
  static constexpr double missed_share = 0.25;    // of a corner's nodes: so few meet a kerb by chance
  // Dashes, in m.
  static constexpr double shortest_dash = 1.5;  // a shorter line may be any spot
  static constexpr double longest_dash = 7;     // a motorway's are 6
  static constexpr double same_length = 1.2;    // each end is blurred; more means that a part was hidden
};

struct MappedEdge {
  Vector3 from;
  Vector2 direction;
  double length;  // m
  double slope;
};

/// From the least to the most telling.
enum class NodeLie { astray, in_line, beside, on };

struct NodePlace {
  NodeLie lie = NodeLie::astray;
  double height = 0;  // m, of the edge that it is on
};

std::vector<MappedEdge> mapped_edges(const std::vector<Polyline>& lines) {
  std::vector<MappedEdge> edges;
  for (const Polyline& line : lines) {
    for (std::size_t i = 1; i < line.vertices.size(); ++i) {
      const Vector3 step = line.vertices[i] - line.vertices[i - 1];
      if (const double length = step.head<2>().norm(); length > 0)
        edges.push_back({line.vertices[i - 1], step.head<2>() / length, length, step.z() / length});
    }
  }
  return edges;
}

/// `course` is the direction in which the node's line would go on.
NodePlace place_among(std::span<const MappedEdge> edges, const Vector2& at, const Vector2& direction,
                      const Vector2& course, bool kerb) {
  using Tuning = VerdictTuning;
  NodePlace place;
  bool in_gap = true;
  for (const MappedEdge& edge : edges) {
    const double cosine = edge.direction.dot(direction);
    if ((kerb ? cosine : std::abs(cosine)) < Tuning::least_cosine) continue;
    const Vector2 offset = at - edge.from.head<2>();
    const double along = edge.direction.dot(offset);
    const double aside = std::abs(edge.direction.unitOrthogonal().dot(offset));
    const double beyond = std::max(-along, along - edge.length);
    if (beyond < Tuning::end_slack && aside < Tuning::on_line)
      return {NodeLie::on, edge.from.z() + edge.slope * along};
    if (kerb && beyond < 0 && aside > Tuning::off_line && aside < Tuning::abreast) in_gap = false;
    const Vector2 from_nearest = offset - std::clamp(along, 0.0, edge.length) * edge.direction;
    const double gap = std::max(beyond, 0.0);
    const bool in_line =
        gap < LineVerdict::longest_gap && aside < Tuning::off_line + Tuning::off_edge * gap &&
        std::abs(course.unitOrthogonal().dot(from_nearest)) < Tuning::off_line + Tuning::off_course * gap;
    if (beyond < 0 && aside > Tuning::off_line && aside < Tuning::beside_line) {
      place.lie = NodeLie::beside;
    } else if (in_line) {
      place.lie = std::max(place.lie, NodeLie::in_line);
    }
  }
  return place.lie == NodeLie::in_line && !in_gap ? NodePlace{} : place;
}

/// From end to end, if the line is short enough for a dash.
std::optional<Vector2> dash_chord(const Polyline& line) {
  if (line.vertices.empty()) return std::nullopt;
  Vector2 chord = (line.vertices.back() - line.vertices.front()).head<2>();
  if (chord.norm() < VerdictTuning::shortest_dash || line.length() > VerdictTuning::longest_dash)
    return std::nullopt;
  return chord;
}

Vector2 dash_middle(const Polyline& line) {
  return (line.vertices.front() + line.vertices.back()).head<2>() / 2;
}

}  // namespace

FlowFit LineVerdict::fit() const {
  const double known = on + beside;
  return {.overlap = known / std::max(nodes, 1), .agreement = on / std::max(known, 1.0)};
}

MatchStatus LineVerdict::status() const {
  if (nodes < least_nodes) return MatchStatus::too_few_points;
  if (fit().agreement < VerdictTuning::least_agreement && beside >= least_nodes) return MatchStatus::poor_fit;
  return on < least_nodes ? MatchStatus::no_overlap : MatchStatus::converged;
}

bool LineVerdict::meets_corner() const {
  return crosswise_on >= VerdictTuning::corner_nodes &&
         crosswise_on >= VerdictTuning::least_agreement * crosswise;
}

bool LineVerdict::misses_corner() const {
  return crosswise >= VerdictTuning::corner_nodes && crosswise_on < VerdictTuning::missed_share * crosswise;
}

LineVerdict judge_lines(const RoadLines& map, const SeenLines& seen, const Pose2& pose) {
  const std::vector<MappedEdge> kerbs = mapped_edges(map.boundaries);
  const std::vector<MappedEdge> paint = mapped_edges(map.markings);
  const Matrix<2> rotation = pose.rotation();
  LineVerdict verdict{.nodes = static_cast<int>(seen.nodes.size())};
  for (const auto& [position, direction, kerb] : seen.nodes) {
    const Vector2 at = rotation * position.head<2>() + pose.translation();
    const bool lengthwise = std::abs(direction.dot(seen.along)) > VerdictTuning::least_cosine;
    const bool crosswise = kerb && !lengthwise;
    const auto [lie, height] = place_among(kerb ? kerbs : paint, at, rotation * direction,
                                           rotation * (lengthwise ? seen.along : direction), kerb);
    verdict.crosswise += static_cast<int>(crosswise && lie != NodeLie::in_line);
    verdict.beside += static_cast<int>(lie == NodeLie::beside);
    verdict.astray += static_cast<int>(lie == NodeLie::astray);
    if (lie != NodeLie::on) continue;
    ++verdict.on;
    if (crosswise) verdict.corner += (at - verdict.corner) / ++verdict.crosswise_on;
    const Vector3 row = Vector3(1, position.y(), -position.x()) / PoseNoise::node_height;
    verdict.height_information += row * row.transpose();
    verdict.height_sum += row * (height - position.z()) / PoseNoise::node_height;
  }
  return verdict;
}

std::vector<double> dash_offsets(const RoadLines& map, const SeenLines& seen, const Pose2& pose,
                                 double reach) {
  using Tuning = VerdictTuning;
  const Vector2 along = pose.rotation() * seen.along;
  std::vector<double> offsets;
  for (const Polyline& dash : seen.lines.markings) {
    const std::optional<Vector2> chord = dash_chord(dash);
    if (!chord || std::abs(chord->normalized().dot(seen.along)) < Tuning::least_cosine) continue;
    const Vector2 middle = pose * dash_middle(dash);
    for (const Polyline& mapped : map.markings) {
      const std::optional<Vector2> other = dash_chord(mapped);
      if (!other || std::abs(std::abs(other->dot(along)) - chord->norm()) > Tuning::same_length) continue;
      const Vector2 apart = dash_middle(mapped) - middle;
      const double offset = apart.dot(along);
      if (std::abs(offset) < reach && (apart - offset * along).norm() < Tuning::on_line)
        offsets.push_back(offset);
    }
  }
  return offsets;
}

}  // namespace wayscan::detail
