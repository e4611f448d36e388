#pragma once

#include <algorithm>
#include <limits>
#include <nanoflann.hpp>
#include <optional>
#include <span>
#include <vector>

#include "wayscan/core/point_traits.hpp"

namespace wayscan {

struct Neighbour {
  Index index = 0;
  float square_distance = 0;  ///< m^2
};

/// Exact nearest neighbours among finite points, which must outlive the tree. Searches may run concurrently.
/// `KdTree tree(points)` takes any PointRange, and searches it where it lies, in its own precision.
template <int Dim, std::floating_point Scalar = float, class View = std::span<const Vector<Dim, Scalar>>>
class KdTree {
 public:
  static constexpr float unlimited = std::numeric_limits<float>::infinity();

  explicit KdTree(View points)
      : source_{checked(points)},
        tree_(Dim, source_, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_points)) {
#if NANOFLANN_VERSION < 0x150
    // Versions that give the same number differ in whether their constructor builds.
    if (tree_.root_node == nullptr) tree_.buildIndex();
#endif
  }
  explicit KdTree(std::vector<Vector<Dim, Scalar>>&&) = delete;
  KdTree(const KdTree&) = delete;
  KdTree& operator=(const KdTree&) = delete;
  ~KdTree() = default;

  [[nodiscard]] View points() const { return source_.points; }

  [[nodiscard]] std::optional<Neighbour> nearest(const Vector<Dim, Scalar>& query,
                                                 float max_distance = unlimited) const {
    Neighbour found;
    if (nearest(query, {&found, 1}, max_distance).empty()) return std::nullopt;
    return found;
  }

  /// Fills `buffer` with the nearest points, closest first, and returns the part that it filled.
  [[nodiscard]] std::span<Neighbour> nearest(const Vector<Dim, Scalar>& query, std::span<Neighbour> buffer,
                                             float max_distance = unlimited) const {
    Closest closest{buffer, max_distance * max_distance};
    if (!buffer.empty()) search(closest, query);
    return buffer.first(closest.count);
  }

  /// All points closer than `radius`, in no particular order.
  [[nodiscard]] std::vector<Neighbour> within(const Vector<Dim, Scalar>& query, float radius) const {
    Within inside{{}, radius * radius};
    search(inside, query);
    return std::move(inside.found);
  }

 private:
  static constexpr std::size_t leaf_points = 16;  // larger leaves are built faster, and searched slower

  // nanoflann prescribes the names in these adaptors. Its own result sets differ between versions.
  // NOLINTBEGIN(readability-identifier-naming)
  struct Source {
    View points;

    [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.size(); }
    [[nodiscard]] Scalar kdtree_get_pt(std::size_t i, std::size_t axis) const {
      return points[i][static_cast<Eigen::Index>(axis)];
    }
    template <class Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  struct Results {
    using DistanceType = Scalar;
    using IndexType = Index;
    [[nodiscard]] static bool full() { return true; }
    static void sort() {}
  };

  struct Closest : Results {
    Closest(std::span<Neighbour> storage, float square_limit) : buffer(storage), limit(square_limit) {}

    [[nodiscard]] Scalar worstDist() const { return limit; }
    bool addPoint(Scalar exact_square, Index index) {
      const auto square_distance = static_cast<float>(exact_square);
      if (square_distance >= limit) return true;
      count = std::min(count + 1, buffer.size());
      std::size_t i = count - 1;
      for (; i > 0 && buffer[i - 1].square_distance > square_distance; --i) buffer[i] = buffer[i - 1];
      buffer[i] = {index, square_distance};
      if (count == buffer.size()) limit = buffer.back().square_distance;
      return true;
    }

    std::span<Neighbour> buffer;
    float limit;
    std::size_t count = 0;
  };

  struct Within : Results {
    [[nodiscard]] Scalar worstDist() const { return limit; }
    bool addPoint(Scalar square_distance, Index index) {
      found.push_back({index, static_cast<float>(square_distance)});
      return true;
    }

    float limit;
    std::vector<Neighbour> found{};
  };
  // NOLINTEND(readability-identifier-naming)

  static View checked(View points) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (int axis = 0; axis < Dim; ++axis)
        detail::require(std::isfinite(points[i][axis]),
                        "a k-d tree needs finite points: call remove_invalid_points first");
    }
    return points;
  }

  template <class ResultSet>
  void search(ResultSet& results, const Vector<Dim, Scalar>& query) const {
    if (source_.points.size() > 0) tree_.findNeighbors(results, query.data(), {});
  }

  Source source_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<Scalar, Source>, Source, Dim, Index> tree_;
};

template <PointRange Points>
KdTree(const Points&)
    -> KdTree<PointTraits<Points>::dim, typename PointTraits<Points>::Scalar, PointView<Points>>;

}  // namespace wayscan
