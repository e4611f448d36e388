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

}  // namespace wayscan::detail
