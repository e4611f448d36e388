#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "wayscan/cloud/normals.hpp"
#include "wayscan/icp/detail/thinned.hpp"
#include "wayscan/icp/search.hpp"

namespace wayscan {

template <int Dim>
struct IcpTargetOptions {
  static constexpr double default_cell_size = Dim == 3 ? 0.25 : 0;  ///< a 2D scan is small as it is
  static constexpr int default_neighbours = Dim == 3 ? 12 : 5;      ///< enough to span two beams

  double cell_size = default_cell_size;  ///< m; the points are downsampled to it, unless it is 0
  int neighbours = default_neighbours;   ///< that define a plane or line
  Threads threads = 1;
};

namespace detail {

/// Nearest neighbours, whose shapes are fitted when they are asked for. For one match, that spares most.
template <int Dim, class Scalar>
class NearestPoints {
 public:
  static constexpr int dim = Dim;

  NearestPoints(Thinned<Dim, Scalar> points, int neighbours)
      : cloud_(std::move(points)), tree_(cloud_.points), neighbours_(neighbours) {}

  [[nodiscard]] const Thinned<Dim, Scalar>& cloud() const { return cloud_; }
  [[nodiscard]] std::size_t size() const { return cloud_.points.size(); }

  [[nodiscard]] std::optional<Partner<Dim>> partner(const PartnerQuery<Dim>& query) const {
    const auto found = tree_.nearest(stored(query.position), static_cast<float>(query.max_distance));
    if (!found) return std::nullopt;
    Partner<Dim> partner{cloud_.centre, cloud_.indices[found->index]};
    for (int axis = 0; axis < Dim; ++axis) partner.position[axis] += cloud_.points[found->index][axis];
    return partner;
  }

  [[nodiscard]] LocalShape<Dim> shape(const Partner<Dim>& partner) const {
    return shape_around(stored(partner.position));
  }

  /// Of a point that counts from the cloud's centre.
  [[nodiscard]] LocalShape<Dim> shape_around(const Vector<Dim, Scalar>& point) const {
    LocalShape<Dim> shape = local_shape(tree_, point, neighbours_);
    shape.mean += cloud_.centre;
    return shape;
  }

 private:
  [[nodiscard]] Vector<Dim, Scalar> stored(const Vector<Dim>& position) const {
    Vector<Dim, Scalar> point;
    for (int axis = 0; axis < Dim; ++axis)
      point[axis] = static_cast<Scalar>(position[axis] - cloud_.centre[axis]);
    return point;
  }

  Thinned<Dim, Scalar> cloud_;
  KdTree<Dim, Scalar> tree_;
  int neighbours_;
};

}  // namespace detail

/// A target that is prepared once for many matches: its thinned points, their k-d tree and their normals.
/// It does not refer to the caller's points. Copies share one state, and any thread may match against it.
template <int Dim, std::floating_point Scalar = float>
class IcpTarget {
 public:
  static constexpr int dim = Dim;

  /// Invalid points are ignored.
  template <PointRange Points>
    requires(PointTraits<Points>::dim == Dim)
  explicit IcpTarget(const Points& points, const IcpTargetOptions<Dim>& options = {})
      : state_(std::make_shared<State>(detail::thinned<Scalar>(points, options.cell_size), options)) {}

  /// The points that were kept.
  [[nodiscard]] std::size_t size() const { return state_->size(); }

  /// The nearest of them.
  [[nodiscard]] std::optional<Partner<Dim>> partner(const PartnerQuery<Dim>& query) const {
    return state_->partner(query);
  }

  /// Around a partner that this target gave.
  [[nodiscard]] LocalShape<Dim> shape(const Partner<Dim>& partner) const {
    const std::vector<Index>& indices = state_->cloud().indices;
    return state_->shapes.at(std::lower_bound(indices.begin(), indices.end(), partner.index) -
                             indices.begin());
  }

 private:
  struct State : detail::NearestPoints<Dim, Scalar> {
    State(detail::Thinned<Dim, Scalar> points, const IcpTargetOptions<Dim>& options)
        : detail::NearestPoints<Dim, Scalar>(std::move(points), options.neighbours), shapes(this->size()) {
      options.threads.for_blocks(shapes.size(), detail::shapes_per_task,
                                 [&](std::size_t begin, std::size_t end) {
                                   for (std::size_t i = begin; i < end; ++i)
                                     shapes[i] = this->shape_around(this->cloud().points[i]);
                                 });
    }

    std::vector<LocalShape<Dim>> shapes;
  };

  std::shared_ptr<const State> state_;
};

template <PointRange Points>
IcpTarget(const Points&, const IcpTargetOptions<PointTraits<Points>::dim>& = {})
    -> IcpTarget<PointTraits<Points>::dim, detail::MatchScalar<Points>>;

}  // namespace wayscan
