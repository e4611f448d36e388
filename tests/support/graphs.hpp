#pragma once

#include "support/scenes.hpp"
#include "wayscan/graph/optimize.hpp"

namespace wayscan::test {

template <int Dim>
Pose<Dim> random_step(Random& random, double size) {
  Vector<pose_dof<Dim>> tangent;
  for (double& value : tangent) value = random.normal(size);
  return Pose<Dim>::exp(tangent);
}

/// A random walk with chords. Its poses are the truth, and its edges have errors that fit their information.
template <int Dim>
PoseGraph<Dim> random_graph(std::uint64_t seed, std::size_t size, double noise) {
  Random random(seed);
  PoseGraph<Dim> graph{{{}}};
  const auto join = [&](std::size_t from, std::size_t to) {
    graph.edges.push_back({from, to,
                           graph.poses[from].inverse() * graph.poses[to] * random_step<Dim>(random, noise),
                           Matrix<pose_dof<Dim>>::Identity() / std::max(noise * noise, 1e-6)});
  };
  for (std::size_t i = 1; i < size; ++i) {
    graph.poses.push_back(graph.poses.back() * random_step<Dim>(random, 0.8));
    join(i - 1, i);
  }
  for (std::size_t i = 2; i < size; ++i) join(i, random.index(i - 1));
  return graph;
}

template <int Dim>
double largest_offset(const PoseGraph<Dim>& a, const PoseGraph<Dim>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.poses.size(); ++i)
    largest = std::max(largest, (a.poses[i].inverse() * b.poses.at(i)).log().norm());
  return largest;
}

}  // namespace wayscan::test
