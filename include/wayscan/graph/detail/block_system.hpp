#pragma once

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <optional>
#include <span>

#include "wayscan/graph/detail/block_cholesky.hpp"

namespace wayscan::detail {

using NodePair = std::pair<std::size_t, std::size_t>;

/// Its values are the identity's, so that it has a factor.
inline BlockPattern link_pattern(const std::vector<int>& order, std::span<const NodePair> links) {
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

/// Numbers the nodes so that the Cholesky factor stays sparse. Held nodes get -1.
inline std::vector<int> elimination_order(const std::vector<bool>& held, std::span<const NodePair> links) {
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

/// Symmetric normal equations with a block per node, and per pair of linked nodes. Held nodes have no
/// unknowns.
template <int Size>
class BlockSystem {
 public:
  using Block = typename BlockCholesky<Size>::Block;

  BlockSystem(const std::vector<bool>& held, std::span<const NodePair> links)
      : order_(elimination_order(held, links)), pattern_(link_pattern(order_, links)), factor_(pattern_) {
    set_zero();
  }

  [[nodiscard]] Eigen::Index size() const { return Size * pattern_.rows(); }
  [[nodiscard]] bool is_free(std::size_t node) const { return order_[node] >= 0; }
  /// The first of a free node's rows.
  [[nodiscard]] Eigen::Index row(std::size_t node) const { return Eigen::Index{order_[node]} * Size; }

  void set_zero() { blocks_.assign(pattern_.nonZeros(), Block::Zero()); }

  /// Adds to the block (a, b) and to its mirror image, unless one of the nodes is held.
  void add(std::size_t a, std::size_t b, const Block& block) {
    if (!is_free(a) || !is_free(b)) return;
    const auto [low, high] = std::minmax(order_[a], order_[b]);
    blocks_[&pattern_.coeffRef(high, low) - pattern_.valuePtr()] +=
        order_[a] == high ? block : Block(block.transpose());
  }

  /// With each diagonal entry raised by the share `damping`. It tries conjugate gradients on the last factor
  /// first: in the poses' own frames the matrix changes little from step to step.
  std::optional<Eigen::VectorXd> solve(const Eigen::VectorXd& right_side, double damping = 0) {
    const Eigen::VectorXd shift = diagonal_shift(damping);
    const auto damped = [&](const Eigen::VectorXd& values) { return times(values, shift); };
    if (Eigen::VectorXd solution; factored_ && refine(right_side, damped, max_rounds, solution))
      return solution;
    factored_ = factor_.factorize(pattern_, blocks_, shift);
    return factored_ ? std::optional(factor_.solve(right_side)) : std::nullopt;
  }

  /// The same for this matrix less another, which is too full to store: `less` multiplies by it. The solution
  /// is as good as so many rounds of conjugate gradients make it.
  template <class Product>
  std::optional<Eigen::VectorXd> solve(const Eigen::VectorXd& right_side, double damping, const Product& less,
                                       int rounds) {
    const Eigen::VectorXd shift = diagonal_shift(damping);
    factored_ = factor_.factorize(pattern_, blocks_, shift);
    if (!factored_) return std::nullopt;
    const auto reduced = [&](const Eigen::VectorXd& values) {
      return Eigen::VectorXd(times(values, shift) - less(values));
    };
    Eigen::VectorXd solution;
    refine(right_side, reduced, rounds, solution);
    return solution;
  }

 private:
  /// Keeps an unknown that nothing measures from making the matrix singular.
  static constexpr double least_diagonal = 1e-12;
  /// Of conjugate gradients; a factor costs about as much as these, or more.
  static constexpr int max_rounds = 6;
  /// Of the squared residual; the descent's next step mends the rest.
  static constexpr double solved_share = 1e-4;

  [[nodiscard]] Eigen::VectorXd diagonal_shift(double damping) const {
    Eigen::VectorXd shift(size());
    for (int node = 0; node < pattern_.cols(); ++node)
      shift.segment<Size>(Size * node) =
          damping * blocks_[pattern_.outerIndexPtr()[node]].diagonal().array() + least_diagonal;
    return shift;
  }

  [[nodiscard]] Eigen::VectorXd times(const Eigen::VectorXd& values, const Eigen::VectorXd& shift) const {
    Eigen::VectorXd result = Eigen::VectorXd::Zero(size());
    for (int column = 0, entry = 0; column < pattern_.cols(); ++column) {
      for (BlockPattern::InnerIterator block(pattern_, column); block; ++block, ++entry) {
        const Eigen::Index low = Size * column;
        const Eigen::Index high = Size * block.row();
        result.segment<Size>(high).noalias() += blocks_[entry] * values.segment<Size>(low);
        if (high != low)
          result.segment<Size>(low).noalias() += blocks_[entry].transpose() * values.segment<Size>(high);
      }
    }
    return result + shift.cwiseProduct(values);
  }

  /// Conjugate gradients, with the factor as their preconditioner. Returns whether they converged.
  template <class Product>
  bool refine(Eigen::VectorXd residual, const Product& product, int rounds, Eigen::VectorXd& solution) const {
    solution = Eigen::VectorXd::Zero(size());
    Eigen::VectorXd direction = solution;
    double first = 0;
    double previous = 1;
    for (int round = 0; round < rounds; ++round) {
      const Eigen::VectorXd guess = factor_.solve(residual);
      const double remaining = residual.dot(guess);
      if (round == 0) first = remaining;
      if (remaining <= solved_share * first) return true;
      direction = guess + remaining / previous * direction;
      previous = remaining;
      const Eigen::VectorXd image = product(direction);
      const double length = remaining / direction.dot(image);
      solution += length * direction;
      residual -= length * image;
    }
    return false;
  }

  std::vector<int> order_;
  BlockPattern pattern_;
  std::vector<Block> blocks_;
  BlockCholesky<Size> factor_;
  bool factored_ = false;
};

}  // namespace wayscan::detail
