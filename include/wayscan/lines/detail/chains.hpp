#pragma once

#include <unordered_map>

#include "wayscan/core/polyline.hpp"

namespace wayscan::detail {

/// Lines as linked nodes, which can be found by position, cut and joined.
class Chains {
 public:
  static constexpr int none = -1;

  struct Node {
    Vector3 at;
    Vector2 direction;
    double weight;
    int previous = none;
    int next = none;
    bool removed = false;
  };

  /// `reach` (m) is how far `near` looks.
  explicit Chains(double reach) : reach_(reach) {}

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  Node& operator[](int node) { return nodes_[node]; }

  int add(const Node& node);
  void link(int from, int to);

  /// The nodes that were added within reach of a position, and some more.
  [[nodiscard]] std::vector<int> near(const Vector3& at) const;

  /// Makes a node the last of its chain (or the first), if no more than `most` nodes must go for that.
  bool make_end(int node, bool last, int most);
  /// Turns a node's whole chain round.
  void reverse(int node);

  [[nodiscard]] std::vector<Polyline> lines() const;

 private:
  [[nodiscard]] std::uint64_t key_of(const Vector2& at, int corner = 0) const;
  [[nodiscard]] std::vector<int> chain_of(int node) const;

  double reach_;
  std::vector<Node> nodes_;
  std::unordered_map<std::uint64_t, std::vector<int>> cells_;
};

/// Cells are twice the reach wide, so the four from the one that holds `at` less the reach cover all within
/// it.
inline std::uint64_t Chains::key_of(const Vector2& at, int corner) const {
  const auto cell = [&](double metres, int step) {
    return static_cast<std::uint64_t>(std::llround(std::floor(metres / (2 * reach_))) + step);
  };
  return (cell(at.x(), corner % 2) << 32U) + cell(at.y(), corner / 2);
}

inline int Chains::add(const Node& node) {
  cells_[key_of(node.at.head<2>())].push_back(size());
  nodes_.push_back(node);
  return size() - 1;
}

inline void Chains::link(int from, int to) {
  nodes_[from].next = to;
  nodes_[to].previous = from;
}

inline std::vector<int> Chains::near(const Vector3& at) const {
  std::vector<int> found;
  for (int corner = 0; corner < 4; ++corner) {
    const auto cell = cells_.find(key_of(at.head<2>().array() - reach_, corner));
    if (cell == cells_.end()) continue;
    std::ranges::copy_if(cell->second, std::back_inserter(found),
                         [&](int node) { return !nodes_[node].removed; });
  }
  return found;
}

inline bool Chains::make_end(int node, bool last, int most) {
  const auto onward = last ? &Node::next : &Node::previous;
  if (nodes_[node].removed) return false;
  std::vector<int> rest;
  for (int at = nodes_[node].*onward; at != none; at = nodes_[at].*onward) {
    if (std::ssize(rest) == most) return false;
    rest.push_back(at);
  }
  for (const int at : rest) nodes_[at].removed = true;
  nodes_[node].*onward = none;
  return true;
}

/// In order. A closed chain repeats its first node.
inline std::vector<int> Chains::chain_of(int node) const {
  int first = node;
  while (nodes_[first].previous != none && nodes_[first].previous != node) first = nodes_[first].previous;
  std::vector<int> chain{first};
  while (nodes_[chain.back()].next != none && (chain.size() == 1 || chain.back() != first))
    chain.push_back(nodes_[chain.back()].next);
  return chain;
}

inline void Chains::reverse(int node) {
  std::vector<int> chain = chain_of(node);
  if (chain.size() > 1 && chain.front() == chain.back()) chain.pop_back();
  for (const int at : chain) {
    std::swap(nodes_[at].previous, nodes_[at].next);
    nodes_[at].direction *= -1;
  }
}

inline std::vector<Polyline> Chains::lines() const {
  std::vector<Polyline> lines;
  std::vector<bool> done(nodes_.size());
  for (int node = 0; node < size(); ++node) {
    if (done[node] || nodes_[node].removed) continue;
    Polyline line;
    for (const int at : chain_of(node)) {
      done[at] = true;
      line.vertices.push_back(nodes_[at].at);
    }
    if (line.vertices.size() > 1) lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace wayscan::detail
