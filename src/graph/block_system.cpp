#include "graph/block_system.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>

namespace wayscan::detail {

/// Its values are the identity's, so that it has a factor.
BlockPattern link_pattern(const std::vector<int>& order, std::span<const NodePair> links) {
  const auto count = static_cast<int>(order.size() - std::ranges::count(order, -1));
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(count + links.size());
  for (int i = 0; i < count; ++i) entries.emplace_back(i, i, 1);
  for (const auto& [a, b] : links) {
    const auto [low, high] = std::minmax(order[a], order[b]);
    if (low >= 0) entries.emplace_back(high, low, 0);
  }
  BlockPattern pattern(count, count);
  pattern.setFromTriplets(entries.begin(), entries.end());
  return pattern;
}

std::vector<int> elimination_order(const std::vector<bool>& held, std::span<const NodePair> links) {
  std::vector<int> order(held.size());
  int count = 0;
  for (std::size_t node = 0; node < held.size(); ++node) order[node] = held[node] ? -1 : count++;
  if (count == 0) return order;
  Eigen::PermutationMatrix<Eigen::Dynamic> by_position;
  Eigen::AMDOrdering<int>()(link_pattern(order, links), by_position);
  const Eigen::PermutationMatrix<Eigen::Dynamic> position = by_position.inverse();
  for (int& number : order) number = number < 0 ? -1 : position.indices()[number];
  return order;
}

BlockPattern factor_pattern(const BlockPattern& pattern) {
  if (pattern.rows() == 0) return pattern;
  return Eigen::SimplicialLLT<BlockPattern, Eigen::Lower, Eigen::NaturalOrdering<int>>(pattern).matrixL();
}

}  // namespace wayscan::detail
