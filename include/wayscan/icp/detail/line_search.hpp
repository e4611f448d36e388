// Iterative closest line, as a correspondence search for the one solver.
#pragma once

#include <limits>

#include "wayscan/icp/align_lines.hpp"
#include "wayscan/icp/detail/pair_problem.hpp"

namespace wayscan::detail {

/// Seen from above, without repeated vertices, and with edges of at most `spacing`.
inline std::vector<Vector2> planar_nodes(Polyline line, double spacing) {
  for (Vector3& vertex : line.vertices) vertex.z() = 0;
  std::vector<Vector2> nodes;
  for (const Vector3& vertex : subdivided(line, spacing).vertices) nodes.emplace_back(vertex.x(), vertex.y());
  return nodes;
}

/// The source's nodes, and the direction of its line at each.
struct LineNodes {
  LineNodes(std::span<const Polyline> lines, const LineAlignOptions& options) {
    for (const Polyline& line : lines) {
      const std::vector<Vector2> nodes = planar_nodes(line, options.node_spacing);
      for (std::size_t i = 0; i < nodes.size() && nodes.size() > 1; ++i) {
        const double from_end = std::min((nodes[i] - nodes.front()).norm(), (nodes[i] - nodes.back()).norm());
        if (from_end < options.end_margin && !line.closed()) continue;
        const Vector2 chord =
            nodes[std::min(i + 1, nodes.size() - 1)] - nodes[std::max<std::size_t>(i, 1) - 1];
        positions.push_back(nodes[i]);
        directions.push_back(chord.normalized());
      }
    }
  }

  std::vector<Vector2> positions;
  std::vector<Vector2> directions;
};

/// The target, cut into short pieces whose middles a k-d tree can find.
class NearestLine {
 public:
  static constexpr int dim = 2;
  static constexpr double slack =
      0.05;  ///< m; a node that has moved a tenth of a piece still has the same line

  /// Floats count from `origin`. The source must outlive the search.
  NearestLine(std::span<const Polyline> lines, const LineNodes& source, const Vector2& origin, bool directed)
      : source_(source),
        origin_(origin),
        directed_(directed),
        pieces_(cut(lines)),
        middles_(middles()),
        tree_(middles_) {}

  [[nodiscard]] bool empty() const { return pieces_.empty(); }

  [[nodiscard]] std::optional<Partner<2>> partner(const PartnerQuery<2>& query) const {
    const auto radius = static_cast<float>(
        std::sqrt(query.max_distance * query.max_distance + piece_length * piece_length / 4));
    const auto nearest = tree_.nearest((query.position - origin_).cast<float>(), radius);
    if (!nearest) return std::nullopt;
    const Piece& piece = pieces_[nearest->index];
    const double along = piece.direction.dot(query.position - piece.middle);
    const double cosine =
        piece.direction.dot(product<2, 2, 1>(query.rotation, source_.directions[query.index]));
    const bool alike = (directed_ ? cosine : std::abs(cosine)) > least_cosine;
    if (!alike || along <= -piece.behind || along >= piece.ahead) return std::nullopt;
    return Partner<2>{piece.middle, nearest->index};
  }

  /// A perfect line.
  [[nodiscard]] LocalShape<2> shape(const Partner<2>& partner) const {
    const Vector2& along = pieces_[partner.index].direction;
    return {partner.position, Matrix<2>{{-along.y(), along.x()}, {along.x(), along.y()}}, {0, piece_length}};
  }

 private:
  static constexpr double piece_length = 0.5;  // m, at most; a kerb is straight over that
  static constexpr double least_cosine = 0.7;  // of partners' directions: 45 degrees tell a corner's two legs

  struct Piece {
    Vector2 middle, direction;
    double behind, ahead;  // m; how far from the middle a node may lie, which is little at a line's end
  };

  static std::vector<Piece> cut(std::span<const Polyline> lines) {
    constexpr double endless = std::numeric_limits<double>::infinity();
    std::vector<Piece> pieces;
    for (const Polyline& line : lines) {
      const std::vector<Vector2> nodes = planar_nodes(line, piece_length);
      const double at_end = nodes.size() > 2 && nodes.front() == nodes.back() ? endless : piece_length;
      for (std::size_t i = 1; i < nodes.size(); ++i) {
        pieces.push_back({(nodes[i - 1] + nodes[i]) / 2, (nodes[i] - nodes[i - 1]).normalized(),
                          i == 1 ? at_end : endless, i + 1 == nodes.size() ? at_end : endless});
      }
    }
    return pieces;
  }

  [[nodiscard]] std::vector<Point2> middles() const {
    std::vector<Point2> points;
    points.reserve(pieces_.size());
    for (const Piece& piece : pieces_) points.emplace_back((piece.middle - origin_).cast<float>());
    return points;
  }

  const LineNodes& source_;
  Vector2 origin_;
  bool directed_;
  std::vector<Piece> pieces_;
  std::vector<Point2> middles_;
  KdTree<2> tree_;
};

template <class Ready>
Alignment2 align_to_lines(std::span<const Polyline> target, std::span<const Polyline> source,
                          const LineAlignOptions& options) {
  require_positive(options.max_distance, "the greatest distance");
  require(options.initial.matrix().allFinite(), "the initial pose must be finite");
  const LineNodes nodes(source, options);
  const std::size_t count = nodes.positions.size();
  const Vector2 centre = count == 0 ? Vector2(0, 0) : nodes.positions.front();
  const NearestLine search(target, nodes, options.initial * centre, options.directed);
  if (search.empty()) return {.T_target_source = options.initial};
  PairProblem<NearestLine, PointToLine, NamedKernel> problem(
      search, centred<double, std::vector<Vector2>, 2>(nodes.positions, all_indices(count), centre), {},
      {options.solver.kernel, options.solver.last_scale},
      {.max_distance = options.max_distance,
       .max_points = 0,
       .neighbours = 0,
       .threads = 1,
       .least_slack = NearestLine::slack});
  return solve_from<2>(problem, centre, options.initial, options.solver);
}

}  // namespace wayscan::detail
