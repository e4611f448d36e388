#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "wayscan/cloud/detail/column_index.hpp"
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

/// As `local_shape` on a k-d tree.
inline LocalShape<3> shape_in_columns(const ColumnIndex& columns, const Point3& point, int neighbours) {
  require_neighbours(neighbours);
  ColumnIndex::Found found;
  columns.nearest(point, static_cast<std::size_t>(neighbours), std::numeric_limits<float>::infinity(), found);
  ShapeFitter<3> fitter;
  for (const Index position : std::span(found.positions).first(found.count))
    fitter.add(columns.point_at(position));
  return fitter.fit();
}

/// Nearest neighbours, whose shapes are fitted when they are asked for. For one match, that spares most.
template <int Dim, class Scalar>
class NearestPoints {
 public:
  static constexpr int dim = Dim;

  /// `cell_size` is that to which the points were thinned, or 0.
  NearestPoints(Thinned<Dim, Scalar> points, int neighbours, double cell_size = 0)
      : cloud_(std::move(points)), neighbours_(neighbours) {
    if constexpr (has_columns) {
      if (cell_size > 0 && columns_.emplace(cloud_.points, column_cells * cell_size).is_quick()) return;
      columns_.reset();
    }
    tree_.emplace(cloud_.points);
  }

  [[nodiscard]] const Thinned<Dim, Scalar>& cloud() const { return cloud_; }
  [[nodiscard]] std::size_t size() const { return cloud_.points.size(); }

  [[nodiscard]] std::optional<Partner<Dim>> partner(const PartnerQuery<Dim>& query) const {
    const auto found = nearest(stored(query.position), static_cast<float>(query.max_distance));
    if (!found) return std::nullopt;
    Partner<Dim> partner{cloud_.centre, cloud_.indices[*found]};
    for (int axis = 0; axis < Dim; ++axis) partner.position[axis] += cloud_.points[*found][axis];
    return partner;
  }

  [[nodiscard]] LocalShape<Dim> shape(const Partner<Dim>& partner) const {
    return shape_around(stored(partner.position));
  }

  /// Of a point that counts from the cloud's centre.
  [[nodiscard]] LocalShape<Dim> shape_around(const Vector<Dim, Scalar>& point) const {
    LocalShape<Dim> shape;
    if (tree_) shape = local_shape(*tree_, point, neighbours_);
    if constexpr (has_columns) {
      if (columns_) shape = shape_in_columns(*columns_, point, neighbours_);
    }
    shape.mean += cloud_.centre;
    return shape;
  }

 private:
  static constexpr bool has_columns = std::same_as<Vector<Dim, Scalar>, Point3>;
  static constexpr double column_cells = 2;  // so that most searches end among the columns next to the query

  [[nodiscard]] Vector<Dim, Scalar> stored(const Vector<Dim>& position) const {
    Vector<Dim, Scalar> point;
    for (int axis = 0; axis < Dim; ++axis)
      point[axis] = static_cast<Scalar>(position[axis] - cloud_.centre[axis]);
    return point;
  }

  [[nodiscard]] std::optional<Index> nearest(const Vector<Dim, Scalar>& point, float max_distance) const {
    if constexpr (has_columns) {
      if (columns_) {
        ColumnIndex::Found found;
        columns_->nearest(point, 1, max_distance, found);
        return found.count > 0 ? std::optional(columns_->index_at(found.positions[0])) : std::nullopt;
      }
    }
    const auto found = tree_ ? tree_->nearest(point, max_distance) : std::nullopt;
    return found ? std::optional(found->index) : std::nullopt;
  }

  Thinned<Dim, Scalar> cloud_;
  std::optional<ColumnIndex> columns_;  // one of these two
  std::optional<KdTree<Dim, Scalar>> tree_;
  int neighbours_;
};

}  // namespace detail

/// A target that is prepared once for many matches: its thinned points, their index and their normals.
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
        : detail::NearestPoints<Dim, Scalar>(std::move(points), options.neighbours, options.cell_size),
          shapes(this->size()) {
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
