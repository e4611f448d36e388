// What ICP minimizes for a pair of points. The built-in residuals use nothing that yours cannot.
#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <concepts>
#include <initializer_list>

#include "wayscan/cloud/local_shape.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

/// One number of a residual.
template <int Dim>
struct ResidualRow {
  double error;                    ///< m
  Vector<pose_dof<Dim>> jacobian;  ///< by a step that moves the source in the pair's frame
};

namespace detail {

/// The derivative of direction . (exp(step) * point).
template <int Dim>
Vector<pose_dof<Dim>> motion_along(const Vector<Dim>& point, const Vector<Dim>& direction) {
  const double about_z = point[0] * direction[1] - point[1] * direction[0];
  if constexpr (Dim == 2) {
    return {direction[0], direction[1], about_z};
  } else {
    return {direction[0],
            direction[1],
            direction[2],
            point[1] * direction[2] - point[2] * direction[1],
            point[2] * direction[0] - point[0] * direction[2],
            about_z};
  }
}

}  // namespace detail

/// A source point and its partner, in a frame that has the source's axes and lies among its points.
template <int Dim>
struct PointPair {
  Vector<Dim> source = Vector<Dim>::Zero();
  Vector<Dim> target = Vector<Dim>::Zero();
  LocalShape<Dim> source_shape{};  ///< of the neighbourhood
  LocalShape<Dim> target_shape{};
  Index source_index = 0;  ///< among the caller's points, to look up a colour, a label or a weight
  Index target_index = 0;

  /// How far the source lies from the target along a direction that stays with the target.
  [[nodiscard]] ResidualRow<Dim> along(const Vector<Dim>& direction) const {
    return {direction.dot(source - target), detail::motion_along<Dim>(source, direction)};
  }
};

/// A pair costs its weight times the robust kernel's cost of the rows' sum of squares.
template <int Dim>
class PairResidual {
 public:
  /// A pair without rows, or with a weight of 0, has no say.
  PairResidual(std::initializer_list<ResidualRow<Dim>> rows = {}, double pair_weight = 1)
      : weight(pair_weight) {
    for (const ResidualRow<Dim>& row : rows) add(row);
  }

  void add(const ResidualRow<Dim>& row) {
    detail::require(count_ < rows_.size(), "a residual may have 3 rows in 2D, and 4 in 3D");
    rows_[count_++] = row;
  }

  [[nodiscard]] std::span<const ResidualRow<Dim>> rows() const { return {rows_.data(), count_}; }

  double weight;  ///< up to 1, for a pair that is fully trusted

 private:
  std::array<ResidualRow<Dim>, Dim + 1> rows_;
  std::size_t count_ = 0;
};

/// A residual may have a member `traits` of this type. Shapes that it does not read are then not fitted.
struct ResidualTraits {
  bool reads_target_shape = true;
  bool reads_source_shape = true;
  /// False for a distance between points. Even at the right pose they are as far apart as they were sampled,
  /// so the solver's `min_agreement` is not applied.
  bool to_surface = true;
};

/// A function from a PointPair to a PairResidual. With several threads, it is called concurrently.
template <class Function, int Dim>
concept ResidualFunction = requires(const Function& residual, const PointPair<Dim>& pair) {
  { residual(pair) } -> std::convertible_to<PairResidual<Dim>>;
};

struct PointToPoint {
  static constexpr ResidualTraits traits{false, false, false};

  template <int Dim>
  PairResidual<Dim> operator()(const PointPair<Dim>& pair) const {
    PairResidual<Dim> residual;
    for (int axis = 0; axis < Dim; ++axis) residual.add(pair.along(Vector<Dim>::Unit(axis)));
    return residual;
  }
};

/// In 2D, the same as PointToLine.
struct PointToPlane {
  static constexpr ResidualTraits traits{.reads_source_shape = false};

  template <int Dim>
  PairResidual<Dim> operator()(const PointPair<Dim>& pair) const {
    const double planarity = pair.target_shape.planarity();
    return {{pair.along(pair.target_shape.normal())}, planarity * planarity};
  }
};

struct PointToLine {
  static constexpr ResidualTraits traits{.reads_source_shape = false};

  template <int Dim>
  PairResidual<Dim> operator()(const PointPair<Dim>& pair) const {
    const double linearity = pair.target_shape.linearity();
    PairResidual<Dim> residual({}, linearity * linearity);
    for (int axis = 0; axis + 1 < Dim; ++axis) residual.add(pair.along(pair.target_shape.axes.col(axis)));
    return residual;
  }
};

/// Generalized ICP (Segal et al.): both points are discs. It is scaled to be the distance of parallel ones.
struct Gicp {
  double thinness = 1e-3;  ///< a disc's variance along its normal, over that within it

  template <int Dim>
  PairResidual<Dim> operator()(const PointPair<Dim>& pair) const {
    const Vector<Dim> a = pair.target_shape.normal();
    const Vector<Dim> b = pair.source_shape.normal();
    Matrix<Dim> covariance;
    for (int i = 0; i < Dim; ++i) {
      for (int j = 0; j < Dim; ++j)
        covariance(i, j) = ((i == j ? 2 : 0) - (1 - thinness) * (a[i] * a[j] + b[i] * b[j])) / (2 * thinness);
    }
    const Matrix<Dim> directions =
        detail::transposed<Dim, Dim>(detail::SymmetricFactor<Dim>(covariance).whitening());
    PairResidual<Dim> residual({}, pair.target_shape.planarity() * pair.source_shape.planarity());
    for (int axis = 0; axis < Dim; ++axis) residual.add(pair.along(directions.col(axis)));
    return residual;
  }
};

/// The distance along the mean of both normals (Rusinkiewicz). It is zero for any two points of a sphere or
/// a cylinder, so curved surfaces do not bias it.
struct SymmetricPointToPlane {
  template <int Dim>
  PairResidual<Dim> operator()(const PointPair<Dim>& pair) const {
    const Vector<Dim> of_target = 0.5 * pair.target_shape.normal();
    Vector<Dim> of_source = pair.source_shape.normal();
    of_source *= of_source.dot(of_target) < 0 ? -0.5 : 0.5;
    ResidualRow<Dim> row = pair.along(of_target + of_source);
    // The source's normal turns with it.
    const auto turned = detail::motion_along<Dim>(of_source, pair.source - pair.target);
    for (int axis = Dim; axis < pose_dof<Dim>; ++axis) row.jacobian[axis] += turned[axis];
    return {{row}, pair.target_shape.planarity() * pair.source_shape.planarity()};
  }
};

/// The built-in residuals by name, for options.
enum class Residual {
  point_to_point,
  point_to_plane,
  plane_to_plane,  ///< Gicp
  point_to_line,
  symmetric_point_to_plane,
};

namespace detail {

template <class Function>
constexpr ResidualTraits traits_of(const Function& residual) {
  if constexpr (requires { ResidualTraits{residual.traits}; }) {
    return residual.traits;
  } else {
    return {};
  }
}

/// The residual of that name. One solver is compiled for all of them.
class NamedResidual {
 public:
  explicit NamedResidual(Residual name) : name_(name) {
    traits = visit<ResidualTraits>([](const auto& residual) { return traits_of(residual); });
  }

  template <int Dim>
  PairResidual<Dim> operator()(const PointPair<Dim>& pair) const {
    return visit<PairResidual<Dim>>([&](const auto& residual) { return residual(pair); });
  }

  ResidualTraits traits;

 private:
  template <class Result, class Visit>
  [[nodiscard]] Result visit(const Visit& call) const {
    switch (name_) {
      case Residual::point_to_plane:
        return call(PointToPlane{});
      case Residual::plane_to_plane:
        return call(Gicp{});
      case Residual::point_to_line:
        return call(PointToLine{});
      case Residual::symmetric_point_to_plane:
        return call(SymmetricPointToPlane{});
      case Residual::point_to_point:
        break;
    }
    return call(PointToPoint{});
  }

  Residual name_;
};

}  // namespace detail
}  // namespace wayscan
