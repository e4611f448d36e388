#pragma once

#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <vector>

#include "wayscan/core/detail/symmetric.hpp"

namespace wayscan::detail {

/// The lower triangle of a matrix of blocks: an entry for each block that is stored.
using BlockPattern = Eigen::SparseMatrix<double>;

/// The blocks of the Cholesky factor of a matrix with this pattern.
inline BlockPattern factor_pattern(const BlockPattern& pattern) {
  if (pattern.rows() == 0) return pattern;
  return Eigen::SimplicialLLT<BlockPattern, Eigen::Lower, Eigen::NaturalOrdering<int>>(pattern).matrixL();
}

/// A sparse Cholesky factor whose entries are dense blocks. Eigen finds where they lie; computing them block
/// by block is several times as fast as its own factor, which goes number by number.
template <int Size>
class BlockCholesky {
 public:
  using Block = Eigen::Matrix<double, Size, Size>;

  explicit BlockCholesky(const BlockPattern& pattern) : pattern_(factor_pattern(pattern)) {}

  /// Of the matrix with each diagonal entry raised by `shift`. Returns false unless that is positive
  /// definite.
  bool factorize(const BlockPattern& pattern, const std::vector<Block>& blocks,
                 const Eigen::VectorXd& shift) {
    blocks_.assign(pattern_.nonZeros(), Block::Zero());
    for (int column = 0; column < pattern_.cols(); ++column) {
      for (int from = pattern.outerIndexPtr()[column], to = start(column);
           from < pattern.outerIndexPtr()[column + 1]; ++from) {
        while (row(to) != pattern.innerIndexPtr()[from]) ++to;
        blocks_[to] = blocks[from];
      }
      blocks_[start(column)].diagonal() += shift.segment<Size>(Size * column);
    }
    for (int column = 0; column < pattern_.cols(); ++column) {
      if (!eliminate(column)) return false;
    }
    return true;
  }

  [[nodiscard]] Eigen::VectorXd solve(Eigen::VectorXd values) const {
    using Part = Eigen::Matrix<double, Size, 1>;
    const auto part = [&](int node) { return values.segment<Size>(Size * node); };
    for (int column = 0; column < pattern_.cols(); ++column) {
      const Part known = blocks_[start(column)] * part(column);
      part(column) = known;
      for (int i = start(column) + 1; i < start(column + 1); ++i)
        part(row(i)).noalias() -= blocks_[i] * known;
    }
    for (int column = static_cast<int>(pattern_.cols()) - 1; column >= 0; --column) {
      Part rest = part(column);
      for (int i = start(column) + 1; i < start(column + 1); ++i)
        rest.noalias() -= blocks_[i].transpose() * part(row(i));
      part(column).noalias() = blocks_[start(column)].transpose() * rest;
    }
    return values;
  }

 private:
  [[nodiscard]] int start(int column) const { return pattern_.outerIndexPtr()[column]; }
  [[nodiscard]] int row(int entry) const { return pattern_.innerIndexPtr()[entry]; }

  [[gnu::flatten]] bool eliminate(int column) {
    const SymmetricFactor<Size> pivot(blocks_[start(column)]);
    if (!pivot.positive()) return false;
    const Block inverse = blocks_[start(column)] = pivot.whitening();
    const int end = start(column + 1);
    for (int i = start(column) + 1; i < end; ++i) blocks_[i] *= inverse.transpose();
    for (int upper = start(column) + 1; upper < end; ++upper) {
      const Block right = blocks_[upper].transpose();
      for (int lower = upper, target = start(row(upper)); lower < end; ++lower) {
        while (row(target) != row(lower)) ++target;
        blocks_[target].noalias() -= blocks_[lower] * right;
      }
    }
    return true;
  }

  BlockPattern pattern_;
  std::vector<Block> blocks_;  // those on the diagonal are inverted
};

}  // namespace wayscan::detail
