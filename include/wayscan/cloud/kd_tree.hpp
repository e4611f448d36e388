#pragma once

#include <algorithm>
#include <limits>
#include <nanoflann.hpp>
#include <optional>
#include <span>
#include <vector>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

struct Neighbour {
  Index index = 0;
  float square_distance = 0;  ///< m^2
};

/// Exact nearest neighbours among finite points, which must outlive the tree. Searches may run concurrently.
template <int Dim>
class KdTree {
 public:
  static constexpr float unlimited = std::numeric_limits<float>::infinity();

  explicit KdTree(std::span<const Point<Dim>> points)
      : source_{checked(points)}, tree_(Dim, source_, nanoflann::KDTreeSingleIndexAdaptorParams(16)) {
#if NANOFLANN_VERSION < 0x143
    tree_.buildIndex();  // later versions build in the constructor
#endif
  }
  explicit KdTree(std::vector<Point<Dim>>&&) = delete;
  KdTree(const KdTree&) = delete;
  KdTree& operator=(const KdTree&) = delete;
  ~KdTree() = default;

  [[nodiscard]] std::span<const Point<Dim>> points() const { return source_.points; }

  [[nodiscard]] std::optional<Neighbour> nearest(const Point<Dim>& query,
                                                 float max_distance = unlimited) const {
    Neighbour found;
    if (nearest(query, {&found, 1}, max_distance).empty()) return std::nullopt;
    return found;
  }

  /// Fills `buffer` with the nearest points, closest first, and returns the part that it filled.
  [[nodiscard]] std::span<Neighbour> nearest(const Point<Dim>& query, std::span<Neighbour> buffer,
                                             float max_distance = unlimited) const {
    Closest closest{buffer, max_distance * max_distance};
    if (!buffer.empty()) search(closest, query);
    return buffer.first(closest.count);
  }

  /// All points closer than `radius`, in no particular order.
  [[nodiscard]] std::vector<Neighbour> within(const Point<Dim>& query, float radius) const {
    Within inside{{}, radius * radius};
    search(inside, query);
    return std::move(inside.found);
  }

 private:
  // nanoflann prescribes the names in these adaptors. Its own result sets differ between versions.
  // NOLINTBEGIN(readability-identifier-naming)
  struct Source {
    std::span<const Point<Dim>> points;

    [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.size(); }
    [[nodiscard]] float kdtree_get_pt(std::size_t i, std::size_t axis) const {
      return points[i].data()[axis];
    }
    template <class Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  struct Results {
    using DistanceType = float;
    using IndexType = Index;
    [[nodiscard]] static bool full() { return true; }
    static void sort() {}
  };

  struct Closest : Results {
    Closest(std::span<Neighbour> storage, float square_limit) : buffer(storage), limit(square_limit) {}

    [[nodiscard]] float worstDist() const { return limit; }
    bool addPoint(float square_distance, Index index) {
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
    [[nodiscard]] float worstDist() const { return limit; }
    bool addPoint(float square_distance, Index index) {
      found.push_back({index, square_distance});
      return true;
    }

    float limit;
    std::vector<Neighbour> found{};
  };
  // NOLINTEND(readability-identifier-naming)

  static std::span<const Point<Dim>> checked(std::span<const Point<Dim>> points) {
    detail::require(std::ranges::all_of(points, [](const Point<Dim>& point) { return point.allFinite(); }),
                    "a k-d tree needs finite points: call remove_invalid_points first");
    return points;
  }

  template <class ResultSet>
  void search(ResultSet& results, const Point<Dim>& query) const {
    if (!source_.points.empty()) tree_.findNeighbors(results, query.data(), {});
  }

  Source source_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, Source>, Source, Dim, Index> tree_;
};

}  // namespace wayscan
