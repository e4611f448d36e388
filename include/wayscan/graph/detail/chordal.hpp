#pragma once

#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/graph/detail/block_system.hpp"
#include "wayscan/graph/pose_graph.hpp"

namespace wayscan::detail {

template <int Rows, int Dim>
using NodeValue = Eigen::Matrix<double, Rows, Dim>;

template <int Dim>
std::vector<NodePair> links_of(const PoseGraph<Dim>& graph) {
  std::vector<NodePair> links(graph.edges.size());
  std::ranges::transform(graph.edges, links.begin(),
                         [](const auto& edge) { return NodePair(edge.from, edge.to); });
  return links;
}

template <int Dim>
Pose<Dim> nearest_pose(const Matrix<Dim>& matrix, const Vector<Dim>& translation) {
  if constexpr (Dim == 2) {
    return {translation.x(), translation.y(), std::atan2(matrix(1, 0) - matrix(0, 1), matrix.trace())};
  } else {
    return {best_rotation(matrix), translation};
  }
}

/// The least-squares values of x[to] = gain * x[from] + shift over all edges, where each x has `Rows` rows.
/// `values` has those of the held nodes, and takes the rest. `measure` gives an edge's weight, gain and
/// shift.
template <int Rows, int Dim, class Measure>
void fit_along_edges(const PoseGraph<Dim>& graph, const std::vector<bool>& held,
                     std::vector<NodeValue<Rows, Dim>>& values, Measure measure) {
  BlockSystem<Rows> system(held, links_of(graph));
  Eigen::MatrixXd right_side = Eigen::MatrixXd::Zero(system.size(), Dim);
  const auto known = [&](std::size_t node) { return (held[node] ? 1.0 : 0.0) * values[node]; };
  for (const RelativeConstraint<Dim>& edge : graph.edges) {
    const auto [weight, gain, shift] = measure(edge);
    const Matrix<Rows> identity = Matrix<Rows>::Identity();
    system.add(edge.from, edge.from, weight * identity);
    system.add(edge.to, edge.to, weight * identity);
    system.add(edge.to, edge.from, -weight * gain);
    const NodeValue<Rows, Dim> pull = weight * (gain * known(edge.from) + shift - known(edge.to));
    if (!held[edge.to]) right_side.middleRows<Rows>(system.row(edge.to)) += pull;
    if (!held[edge.from]) right_side.middleRows<Rows>(system.row(edge.from)) -= gain.transpose() * pull;
  }
  for (int column = 0; column < Dim; ++column) {
    const std::optional<Eigen::VectorXd> solution = system.solve(right_side.col(column));
    for (std::size_t node = 0; node < values.size() && solution; ++node) {
      if (!held[node]) values[node].col(column) = solution->segment<Rows>(system.row(node));
    }
  }
}

/// Poses from the edges alone (Martinec and Pajdla): rotations as free matrices, and then positions.
template <int Dim>
std::vector<Pose<Dim>> chordal_poses(const PoseGraph<Dim>& graph, const std::vector<bool>& held) {
  constexpr int turns = pose_dof<Dim> - Dim;
  std::vector<NodeValue<Dim, Dim>> inverses;
  std::vector<NodeValue<1, Dim>> positions;
  for (const Pose<Dim>& pose : graph.poses) {
    inverses.emplace_back(pose.rotation().transpose());
    positions.emplace_back(pose.translation().transpose());
  }
  fit_along_edges<Dim>(graph, held, inverses, [](const RelativeConstraint<Dim>& edge) {
    return std::tuple(edge.information.diagonal().template tail<turns>().mean(),
                      Matrix<Dim>(edge.T_from_to.rotation().transpose()), Matrix<Dim>(Matrix<Dim>::Zero()));
  });
  std::vector<Pose<Dim>> poses = graph.poses;
  for (std::size_t node = 0; node < poses.size(); ++node)
    poses[node] = nearest_pose<Dim>(inverses[node].transpose(), Vector<Dim>::Zero());
  fit_along_edges<1>(graph, held, positions, [&](const RelativeConstraint<Dim>& edge) {
    return std::tuple(edge.information.diagonal().template head<Dim>().mean(), Matrix<1>(1.0),
                      NodeValue<1, Dim>((poses[edge.from] * edge.T_from_to.translation()).transpose()));
  });
  for (std::size_t node = 0; node < poses.size(); ++node)
    poses[node] = held[node] ? graph.poses[node]
                             : Pose<Dim>::from_translation(positions[node].transpose()) * poses[node];
  return poses;
}

}  // namespace wayscan::detail
