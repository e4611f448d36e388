// The cheapest way to part a grid in two: a minimum cut, by the two search trees of Boykov and Kolmogorov.
#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

class GridCut {
 public:
  /// `gains` is what each cell earns by being inside, or loses if negative. `costs` is the price of a cell's
  /// length of border there. The outermost cells, and those with a NaN for a gain, take no part: they are
  /// outside, and a border with them is free.
  GridCut(const Image& gains, const Image& costs);

  /// 1 for the cells of the smallest region that has the greatest gain less the cost of its border.
  Grid<std::uint8_t> solve();

  /// The length of border that parting two neighbours stands for, by Cauchy and Crofton's formula. With
  /// these, lines along the axes and the diagonals have their true lengths.
  static constexpr float side_length = 0.414F;
  static constexpr float corner_length = 0.293F;

 private:
  enum class Tree : std::uint8_t { none, inside, outside };
  static constexpr std::uint8_t ways = 8;  // to the neighbours, anticlockwise from +x
  static constexpr std::uint8_t root = ways;
  static constexpr std::uint8_t orphan = ways + 1;
  static constexpr int none = -1;
  static constexpr int unrooted = std::numeric_limits<int>::max();

  struct Node {
    float supply = 0;  // or demand, if negative
    int depth = 0;     // in its tree...
    int checked = 0;   // ...after this many paths
    Tree tree = Tree::none;
    bool active = false;
  };

  struct Edge {
    int from, way;
    int child;  // the end that loses its parent when the edge is full
  };

  static int back(int way) { return way ^ (ways / 2); }
  /// For flow in the direction in which `tree` carries it, between a parent and its child that `way`.
  float& room(Tree tree, int parent, int way) {
    return tree == Tree::inside ? rooms_[parent][way] : rooms_[parent + steps_[way]][back(way)];
  }
  void activate(int node);
  void cut_off(int node);
  void grow(int node);
  void augment(int from, int way);
  int depth_of(int node);
  void adopt(int node);
  void release(int node);

  int width_, height_;
  std::array<int, ways> steps_;
  std::vector<Node> nodes_;
  std::vector<std::array<float, ways>> rooms_;  // for more flow to each neighbour
  std::vector<std::uint8_t> parents_;  // the way to each; apart, so that walks to a root stay in the cache
  std::vector<Edge> path_;
  std::vector<int> active_, orphans_;
  int paths_ = 0;
};

inline GridCut::GridCut(const Image& gains, const Image& costs)
    : width_(gains.width()),
      height_(gains.height()),
      steps_{1, width_ + 1, width_, width_ - 1, -1, -width_ - 1, -width_, 1 - width_},
      nodes_(gains.cells().size()),
      rooms_(nodes_.size()),
      parents_(nodes_.size(), root) {
  for (int y = 1; y < height_ - 1; ++y) {
    for (int x = 1; x < width_ - 1; ++x) {
      if (std::isnan(gains(x, y))) continue;
      const int index = y * width_ + x;
      Node& node = nodes_[index];
      node.supply = gains(x, y);
      node.tree = node.supply > 0 ? Tree::inside : Tree::outside;
      // The ways that lead back, to the nodes that are in a tree by now.
      for (int way = ways / 2; way < ways; ++way) {
        const int other = index + steps_[way];
        if (nodes_[other].tree == Tree::none) continue;
        rooms_[index][way] = rooms_[other][back(way)] =
            (way % 2 == 0 ? side_length : corner_length) * (costs(x, y) + costs.cells()[other]) / 2;
        if (nodes_[other].tree != node.tree) activate(index);
      }
    }
  }
}

inline Grid<std::uint8_t> GridCut::solve() {
  for (std::vector<int> front; !active_.empty(); front.clear()) {
    front.swap(active_);
    for (const int node : front) {
      nodes_[node].active = false;
      grow(node);
    }
  }
  Grid<std::uint8_t> inside(width_, height_);
  for (std::size_t i = 0; i < nodes_.size(); ++i) inside.cells()[i] = nodes_[i].tree == Tree::inside ? 1 : 0;
  return inside;
}

inline void GridCut::activate(int node) {
  if (!nodes_[node].active) active_.push_back(node);
  nodes_[node].active = true;
}

inline void GridCut::cut_off(int node) {
  parents_[node] = orphan;
  orphans_.push_back(node);
}

/// Takes in the free neighbours, and sends flow wherever the trees touch.
inline void GridCut::grow(int node) {
  const Node& own = nodes_[node];
  for (int way = 0; way < ways && own.tree != Tree::none;) {
    const int next = node + steps_[way];
    Node& other = nodes_[next];
    if (other.tree == own.tree || room(own.tree, node, way) <= 0) {
      ++way;
    } else if (other.tree == Tree::none) {
      other.tree = own.tree;
      parents_[next] = static_cast<std::uint8_t>(back(way));
      other.depth = own.depth + 1;
      other.checked = own.checked;
      activate(next);
    } else {
      own.tree == Tree::inside ? augment(node, way) : augment(next, back(way));
    }
  }
}

/// Fills the path from root to root through this edge, and mends the trees.
inline void GridCut::augment(int from, int way) {
  path_.assign({{from, way, none}});
  float flow = rooms_[from][way];
  std::array<int, 2> roots{from, from + steps_[way]};
  for (int& node : roots) {
    const bool to_root = nodes_[node].tree == Tree::outside;
    for (int up = 0; (up = parents_[node]) != root; node += steps_[up]) {
      const Edge edge = to_root ? Edge{node, up, node} : Edge{node + steps_[up], back(up), node};
      flow = std::min(flow, rooms_[edge.from][edge.way]);
      path_.push_back(edge);
    }
    flow = std::min(flow, std::abs(nodes_[node].supply));
  }
  for (const Edge& edge : path_) {
    rooms_[edge.from + steps_[edge.way]][back(edge.way)] += flow;
    rooms_[edge.from][edge.way] -= flow;
    if (rooms_[edge.from][edge.way] <= 0 && edge.child != none) cut_off(edge.child);
  }
  for (const int node : roots) {
    nodes_[node].supply -= std::copysign(flow, nodes_[node].supply);
    if (nodes_[node].supply == 0) cut_off(node);
  }
  ++paths_;
  for (std::size_t next = 0; next < orphans_.size();) adopt(orphans_[next++]);  // which may add more
  orphans_.clear();
}

inline int GridCut::depth_of(int node) {
  int depth = 0;
  int top = node;
  for (; parents_[top] < root && nodes_[top].checked != paths_; ++depth) top += steps_[parents_[top]];
  if (parents_[top] == orphan) return unrooted;
  if (parents_[top] != root) depth += nodes_[top].depth;
  for (int left = depth; node != top; node += steps_[parents_[node]]) {
    nodes_[node].depth = left--;
    nodes_[node].checked = paths_;
  }
  return depth;
}

/// Gives an orphan the parent that is nearest to a root.
inline void GridCut::adopt(int node) {
  Node& own = nodes_[node];
  int least = unrooted;
  int parent = orphan;
  for (int way = 0; way < ways; ++way) {
    const int other = node + steps_[way];
    if (nodes_[other].tree != own.tree || room(own.tree, other, back(way)) <= 0) continue;
    if (const int depth = depth_of(other); depth < least) {
      least = depth;
      parent = way;
    }
  }
  if (parent == orphan) return release(node);
  parents_[node] = static_cast<std::uint8_t>(parent);
  own.depth = least + 1;
  own.checked = paths_;
}

inline void GridCut::release(int node) {
  for (int way = 0; way < ways; ++way) {
    const int other = node + steps_[way];
    const Tree tree = nodes_[other].tree;
    if (tree == Tree::none) continue;
    if (room(tree, other, back(way)) > 0) activate(other);
    if (tree == nodes_[node].tree && parents_[other] == back(way)) cut_off(other);
  }
  nodes_[node].tree = Tree::none;
}

}  // namespace wayscan::detail
