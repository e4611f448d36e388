#include "graph/block_system.hpp"

namespace wayscan::detail {
namespace {

/// Keeps an unknown that nothing measures from making the matrix singular.
constexpr double diagonal_floor = 1e-12;

Eigen::SparseMatrix<double> link_pattern(const std::vector<int>& number, int count,
                                         std::span<const NodePair> links) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(count + links.size());
  for (int i = 0; i < count; ++i) entries.emplace_back(i, i, 1);
  for (const auto& [a, b] : links) {
    const auto [low, high] = std::minmax(number[a], number[b]);
    if (low >= 0) entries.emplace_back(low, high, 1);
  }
  Eigen::SparseMatrix<double> pattern(count, count);
  pattern.setFromTriplets(entries.begin(), entries.end());
  return pattern;
}

}  // namespace

BlockSystem::BlockSystem(const std::vector<bool>& held, std::span<const NodePair> links, int block_size)
    : block_size_(block_size), order_(held.size()) {
  int count = 0;
  for (std::size_t node = 0; node < held.size(); ++node) order_[node] = held[node] ? -1 : count++;
  if (count == 0) return;
  Eigen::PermutationMatrix<Eigen::Dynamic> by_position;
  Eigen::AMDOrdering<int>()(link_pattern(order_, count, links), by_position);
  const Eigen::PermutationMatrix<Eigen::Dynamic> position = by_position.inverse();
  for (int& number : order_) number = number < 0 ? -1 : position.indices()[number];

  const Sparse blocks = link_pattern(order_, count, links);
  matrix_.resize(count * block_size, count * block_size);
  matrix_.reserve(blocks.nonZeros() * block_size * block_size);
  for (int column = 0; column < matrix_.cols(); ++column) {
    matrix_.startVec(column);
    for (Sparse::InnerIterator block(blocks, column / block_size); block; ++block) {
      for (int i = 0; i < block_size; ++i) matrix_.insertBack(block.row() * block_size + i, column) = 0;
    }
  }
  matrix_.finalize();
  factor_.analyzePattern(matrix_);
}

Eigen::MatrixXd BlockSystem::solve(const Eigen::MatrixXd& right_side, double damping) {
  if (size() == 0) return right_side;
  factor_.setShift(diagonal_floor, 1 + damping);
  factor_.factorize(matrix_);
  factored_ = factor_.info() == Eigen::Success && factor_.vectorD().minCoeff() > 0;
  return factored_ ? Eigen::MatrixXd(factor_.solve(right_side)) : Eigen::MatrixXd();
}

Eigen::VectorXd BlockSystem::solve_again(const Eigen::VectorXd& right_side, double damping) {
  constexpr int max_rounds = 10;  // a factor costs about as much as these, or more
  const Eigen::VectorXd added = damping * matrix_.diagonal().array() + diagonal_floor;
  Eigen::VectorXd solution = Eigen::VectorXd::Zero(size());
  Eigen::VectorXd residual = right_side;
  Eigen::VectorXd direction = solution;
  double first = 0;
  double previous = 1;
  for (int round = 0; factored_ && round < max_rounds; ++round) {
    const Eigen::VectorXd guess = factor_.solve(residual);
    const double remaining = residual.dot(guess);
    if (round == 0) first = remaining;
    if (remaining <= 1e-4 * first) return solution;
    direction = guess + remaining / previous * direction;
    previous = remaining;
    const Eigen::VectorXd image =
        matrix_.selfadjointView<Eigen::Upper>() * direction + added.cwiseProduct(direction);
    const double length = remaining / direction.dot(image);
    solution += length * direction;
    residual -= length * image;
  }
  return solve(right_side, damping).reshaped();
}

}  // namespace wayscan::detail
