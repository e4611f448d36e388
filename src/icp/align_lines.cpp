#include "wayscan/icp/align_lines.hpp"

#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/icp/detail/solver.hpp"

namespace wayscan {
namespace {

/// Seen from above, without repeated vertices, and with edges of at most `spacing`.
std::vector<Vector2> planar_nodes(Polyline line, double spacing, const Vector2& origin) {
  for (Vector3& vertex : line.vertices) vertex.z() = 0;
  std::vector<Vector2> nodes;
  for (const Vector3& vertex : subdivided(line, spacing).vertices)
    nodes.emplace_back(vertex.head<2>() - origin);
  return nodes;
}

/// The target, cut into short pieces whose middles a k-d tree can find.
struct LinePieces {
  static constexpr double length = 0.5;  // m, at most

  struct Piece {
    Vector2 middle, direction;
    double behind, ahead;  // m; how far from the middle a node may lie, which is little at a line's end
  };

  LinePieces(std::span<const Polyline> lines, const Vector2& origin) {
    for (const Polyline& line : lines) {
      const std::vector<Vector2> nodes = planar_nodes(line, length, origin);
      const double open = nodes.size() > 2 && nodes.front() == nodes.back() ? 1e9 : length;
      for (std::size_t i = 1; i < nodes.size(); ++i) {
        pieces.push_back({(nodes[i - 1] + nodes[i]) / 2, (nodes[i] - nodes[i - 1]).normalized(),
                          i == 1 ? open : 1e9, i + 1 == nodes.size() ? open : 1e9});
        middles.emplace_back(pieces.back().middle.cast<float>());
      }
    }
  }

  std::vector<Piece> pieces;
  std::vector<Point2> middles;
};

class LineProblem final : public detail::IcpProblem<2> {
 public:
  LineProblem(const LinePieces& target, std::span<const Polyline> source, const Vector2& origin,
              const LineAlignOptions& options)
      : target_(&target),
        tree_(target.middles),
        max_distance_(options.max_distance),
        directed_(options.directed) {
    for (const Polyline& line : source) {
      const std::vector<Vector2> nodes = planar_nodes(line, options.node_spacing, origin);
      for (std::size_t i = 0; i < nodes.size() && nodes.size() > 1; ++i) {
        const double from_end = std::min((nodes[i] - nodes.front()).norm(), (nodes[i] - nodes.back()).norm());
        if (from_end < options.end_margin && !line.closed()) continue;
        const Vector2 chord =
            nodes[std::min(i + 1, nodes.size() - 1)] - nodes[std::max<std::size_t>(i, 1) - 1];
        nodes_.push_back({nodes[i], chord.normalized()});
      }
    }
  }

  [[nodiscard]] std::size_t size() const override { return nodes_.size(); }

  detail::NormalEquations<2> linearize(const Pose2& pose, RobustKernel kernel, double scale) override {
    const Matrix<2> rotation = pose.rotation();
    detail::NormalEquations<2> sum;
    for (Node& node : nodes_) {
      const Vector2 moved = rotation * node.at + pose.translation();
      const LinePieces::Piece* const piece = partner(node, moved, rotation * node.direction);
      node.paired = piece != nullptr;
      if (!node.paired) continue;
      const Vector2 normal(-piece->direction.y(), piece->direction.x());
      node.normal = rotation.transpose() * normal;
      node.error = normal.dot(moved - piece->middle);
      const double weight = robust_weight(kernel, node.error * node.error / (scale * scale));
      const Vector3 row = detail::point_jacobian<2>(node.at).transpose() * node.normal;
      const Vector3 homogeneous = node.at.homogeneous();
      sum.hessian += weight * row * row.transpose();
      sum.gradient += weight * node.error * row;
      sum.moments += weight * homogeneous * homogeneous.transpose();
      sum.square_error += weight * node.error * node.error;
      ++sum.pairs;
    }
    return sum;
  }

  [[nodiscard]] double facing(const Vector3& motion) const override {
    double sum = 0;
    for (const Node& node : nodes_) {
      const double seen =
          std::pow(node.normal.dot((detail::point_jacobian<2>(node.at) * motion).normalized()), 2);
      if (node.paired && seen > detail::facing_share) sum += seen;
    }
    return sum;
  }

  [[nodiscard]] detail::Evidence<2> evidence(double inlier_distance) const override {
    detail::Evidence<2> sum;
    for (const Node& node : nodes_) {
      if (!node.paired) continue;
      ++sum.partners;
      sum.add(node.normal * node.normal.transpose(), node.error * node.error, inlier_distance);
    }
    return sum;
  }

 private:
  struct Node {
    Vector2 at, direction;
    Vector2 searched_at = Vector2::Constant(std::numeric_limits<double>::infinity());
    std::optional<Neighbour> nearest{};
    bool paired = false;
    Vector2 normal = Vector2::Zero();  // of its line, in the source's frame
    double error = 0;                  // m
  };

  const LinePieces::Piece* partner(Node& node, const Vector2& moved, const Vector2& direction) const {
    constexpr double slack = 0.05;  // m that a node may move before it is searched for again
    constexpr double least_cosine = 0.7;
    if ((moved - node.searched_at).squaredNorm() > slack * slack) {
      node.searched_at = moved;
      const double radius = std::hypot(max_distance_, LinePieces::length / 2);
      node.nearest = tree_.nearest(moved.cast<float>(), static_cast<float>(radius));
    }
    if (!node.nearest) return nullptr;
    const LinePieces::Piece& piece = target_->pieces[node.nearest->index];
    const double along = piece.direction.dot(moved - piece.middle);
    const double cosine = piece.direction.dot(direction);
    const bool alike = (directed_ ? cosine : std::abs(cosine)) > least_cosine;
    return alike && along > -piece.behind && along < piece.ahead ? &piece : nullptr;
  }

  const LinePieces* target_;
  KdTree<2> tree_;
  double max_distance_;
  bool directed_;
  std::vector<Node> nodes_;
};

}  // namespace

Alignment2 align_lines(std::span<const Polyline> target, std::span<const Polyline> source,
                       const LineAlignOptions& options) {
  detail::require_positive(options.max_distance, "the greatest distance");
  detail::require(options.initial.matrix().allFinite(), "the initial pose must be finite");
  // Both are moved near their origins, where floats are exact enough and a turn is not mostly a shift.
  const auto first =
      std::ranges::find_if(source, [](const Polyline& line) { return !line.vertices.empty(); });
  const Vector2 centre = first == source.end() ? Vector2::Zero() : Vector2(first->vertices[0].head<2>());
  const Pose2 T_source_near = Pose2::from_translation(centre);
  const Pose2 T_target_near = Pose2::from_translation(options.initial * centre);
  const LinePieces pieces(target, T_target_near.translation());
  LineProblem problem(pieces, source, centre, options);
  if (pieces.pieces.empty()) return {.T_target_source = options.initial};
  const Pose2 guess = T_target_near.inverse() * options.initial * T_source_near;
  return in_frames(detail::solve<2>(problem, guess, guess, options.solver), T_target_near, T_source_near);
}

}  // namespace wayscan
