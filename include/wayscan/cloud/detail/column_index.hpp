#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "wayscan/cloud/detail/search_kernels.hpp"
#include "wayscan/cloud/detail/voxel_table.hpp"

namespace wayscan::detail {

/// Points sorted into the upright columns of a grid that repeats. The columns of a row follow each other in
/// memory, so a search reads a few long runs. On a thinned scan that is several times faster than a k-d tree,
/// to build and to search. Points that are not finite are left out. Searches may run concurrently.
class ColumnIndex {
 public:
  /// Positions among the sorted points, and their square distances from a query.
  struct Found {
    static constexpr std::size_t chunk = most_ranked / 2;  ///< points that are compared in one go
    static constexpr std::size_t capacity = most_ranked + PointPlanes::padding;

    std::array<Index, capacity> positions;
    std::array<float, capacity> squares;
    std::size_t count = 0;
  };

  /// `width` is that of a column, and best about the radius of a search.
  ColumnIndex(std::span<const Point3> points, double width)
      : width_(static_cast<float>(width)),
        per_metre_(1 / width_),
        side_(static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::sqrt(points.size())) + least_side))),
        starts_(static_cast<std::size_t>(side_) * side_ + 2) {
    const std::size_t nowhere = starts_.size() - 2;
    std::vector<Index> columns(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point3& point = points[i];
      const bool finite = std::isfinite(point.x() + point.y() + point.z());
      ++starts_[columns[i] = finite ? row_start(cell(point.y())) + wrapped(cell(point.x())) : nowhere];
    }
    size_ = points.size() - starts_[nowhere];
    for (std::size_t i = 0; i < nowhere; ++i) sharing_ += std::size_t{starts_[i]} * starts_[i];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    planes_.resize(points.size());
    indices_.resize(points.size());
    for (std::size_t i = points.size(); i-- > 0;) {
      const Index position = --starts_[columns[i]];
      planes_.set(position, points[i]);
      indices_[position] = static_cast<Index>(i);
    }
  }

  /// Whether `nearest` beats a k-d tree. It does not among crowded columns, or points that lie far apart.
  [[nodiscard]] bool is_quick() const {
    if (sharing_ > most_crowding * size_) return false;
    const auto spread = [&](int axis) {
      const auto values = Eigen::ArrayXf::Map(planes_.axes[axis].data(), static_cast<Eigen::Index>(size_));
      return values.maxCoeff() - values.minCoeff();
    };
    return size_ == 0 || std::max(spread(0), spread(1)) <= most_repeats * width_ * static_cast<float>(side_);
  }

  [[nodiscard]] Point3 point_at(Index position) const { return planes_[position]; }
  [[nodiscard]] Index index_at(Index position) const { return indices_[position]; }

  /// The `wanted` nearest points within `max_distance`, closest first; at most `Found::chunk`.
  void nearest(const Point3& query, std::size_t wanted, float max_distance, Found& found) const {
    found.count = 0;
    if (!std::isfinite(query.x() + query.y() + query.z())) return;
    float radius = width_ * std::sqrt(static_cast<float>(wanted + 1) / points_per_width);
    for (;; radius *= 2) {
      if (!(radius < std::min(max_distance, width_ * static_cast<float>(side_)))) radius = max_distance;
      float limit = radius * radius;
      found.count = 0;
      for_each_run(query, radius, 0, [&](Index begin, Index end) {
        append(query, begin, end, limit, found);
        if (found.count <= Found::chunk) return;
        keep_nearest(found, wanted);
        limit = found.squares[wanted - 1];
      });
      if (found.count >= wanted || radius == max_distance) return keep_nearest(found, wanted);
    }
  }

  /// Calls visit(i, j) once for each pair of points that are at most `radius` apart, with their indices.
  template <class Visit>
  void for_each_pair(float radius, const Visit& visit) const {
    Found found;
    for (Index position = 0; position < size_; ++position) {
      const Point3 point = planes_[position];
      const auto flush = [&] {
        for (const Index other : std::span(found.positions).first(std::exchange(found.count, 0)))
          visit(indices_[position], indices_[other]);
      };
      for_each_run(point, radius, position + 1, [&](Index begin, Index end) {
        append(point, begin, end, radius * radius, found);
        if (found.count > Found::chunk) flush();
      });
      flush();
    }
  }

 private:
  static constexpr unsigned least_side = 4;         // columns
  static constexpr std::size_t most_crowding = 64;  // points with which one shares its column, on average
  static constexpr float most_repeats = 4;  // of the grid along an axis; a search reads the points of each
  /// The first radius of a search for so many points is a column's width. Too short a one is doubled.
  static constexpr float points_per_width = 8;

  [[nodiscard]] int cell(float metres) const {
    constexpr float farthest = 1e9F;  // an int holds twice as much
    return floor_to_int(std::max(-farthest, std::min(farthest, metres * per_metre_)));
  }
  [[nodiscard]] std::size_t wrapped(int cell) const { return static_cast<std::size_t>(cell & (side_ - 1)); }
  [[nodiscard]] std::size_t row_start(int row) const { return wrapped(row) * side_; }

  /// Passes on the positions from `least` on in the columns within `radius`, a chunk at most at a time.
  template <class Take>
  void for_each_run(const Point3& query, float radius, Index least, const Take& take) const {
    const int left = cell(query.x() - radius);
    const int bottom = cell(query.y() - radius);
    const int rows = std::min(cell(query.y() + radius) - bottom + 1, side_);
    const auto side = static_cast<std::size_t>(side_);
    const std::size_t first = wrapped(left);
    const std::size_t last = first + std::min(cell(query.x() + radius) - left + 1, side_);
    const auto pass = [&](Index begin, Index end) {
      for (begin = std::max(begin, least); begin < end; begin += Found::chunk)
        take(begin, std::min<Index>(end, begin + Found::chunk));
    };
    for (int row = bottom; row < bottom + rows; ++row) {
      const Index* const starts = &starts_[row_start(row)];
      pass(starts[first], starts[std::min(last, side)]);
      if (last > side) pass(starts[0], starts[last - side]);
    }
  }

  void append(const Point3& query, Index begin, Index end, float limit, Found& found) const {
    found.count += list_within(planes_, begin, end, query, limit, &found.positions[found.count],
                               &found.squares[found.count]);
  }

  static void keep_nearest(Found& found, std::size_t wanted) {
    found.count = keep_least(found.count, wanted, found.squares.data(), found.positions.data());
  }

  float width_;
  float per_metre_;
  int side_;
  std::vector<Index> starts_;  // of each column, among the sorted points
  std::size_t size_ = 0;
  std::size_t sharing_ = 0;  // the sum of the columns' squared counts
  PointPlanes planes_;
  std::vector<Index> indices_;
};

}  // namespace wayscan::detail
