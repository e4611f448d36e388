#pragma once

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <span>
#include <vector>

namespace wayscan::detail {

using NodePair = std::pair<std::size_t, std::size_t>;

/// Symmetric normal equations with a square block per node, and per pair of linked nodes. Held nodes have no
/// unknowns. The others are numbered so that the Cholesky factor stays sparse.
class BlockSystem {
 public:
  BlockSystem(const std::vector<bool>& held, std::span<const NodePair> links, int block_size);

  [[nodiscard]] Eigen::Index size() const { return matrix_.rows(); }
  [[nodiscard]] bool is_free(std::size_t node) const { return order_[node] >= 0; }
  /// The first of a free node's rows.
  [[nodiscard]] Eigen::Index row(std::size_t node) const { return Eigen::Index{order_[node]} * block_size_; }

  void set_zero() { matrix_.coeffs().setZero(); }

  /// Adds to the block (a, b) and to its mirror image, unless one of the nodes is held.
  template <class Block>
  void add(std::size_t a, std::size_t b, const Block& block) {
    if (!is_free(a) || !is_free(b)) return;
    const Eigen::Index column = std::max(row(a), row(b));
    const int* const rows = matrix_.innerIndexPtr();
    const int* const starts = matrix_.outerIndexPtr() + column;
    const int* const found = std::lower_bound(rows + starts[0], rows + starts[1], std::min(row(a), row(b)));
    using Square = Eigen::Matrix<double, Block::RowsAtCompileTime, Block::RowsAtCompileTime>;
    Eigen::Map<Square, 0, Eigen::OuterStride<>> stored(matrix_.valuePtr() + (found - rows),
                                                       Eigen::OuterStride<>(starts[1] - starts[0]));
    if (row(a) <= row(b)) {
      stored += block;
    } else {
      stored += block.transpose();
    }
  }

  /// Solves with each diagonal entry raised by the share `damping`. The result is empty if that fails.
  Eigen::MatrixXd solve(const Eigen::MatrixXd& right_side, double damping = 0);

  /// The same for one right side, at first by conjugate gradients on the last factor. In the poses' own
  /// frames the matrix changes little from step to step, so that is far cheaper than a new factor.
  Eigen::VectorXd solve_again(const Eigen::VectorXd& right_side, double damping);

 private:
  using Sparse = Eigen::SparseMatrix<double>;

  int block_size_;
  std::vector<int> order_;  // per node; -1 if it is held
  Sparse matrix_;           // the upper triangle of blocks
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factor_;
  bool factored_ = false;
};

}  // namespace wayscan::detail
