#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan {

/// The position of a point in its cloud.
using Index = std::uint32_t;

/// Points with optional fields. A field is either empty or as long as `points`.
struct PointCloud {
  std::vector<Point3> points{};      ///< m, from `origin`
  std::vector<float> intensities{};  ///< in the sensor's own unit
  std::vector<float> times{};        ///< s, from `time_origin`
  Vector3 origin = Vector3::Zero();  ///< m; lets float points lie at UTM coordinates
  double time_origin = 0;            ///< s, from the scan's stamp

  [[nodiscard]] std::size_t size() const { return points.size(); }
  [[nodiscard]] bool empty() const { return points.empty(); }
  [[nodiscard]] bool has_intensity() const { return !intensities.empty(); }
  [[nodiscard]] bool has_time() const { return !times.empty(); }

  /// Point `i` in the cloud's frame.
  [[nodiscard]] Vector3 position(std::size_t i) const { return origin + points[i].cast<double>(); }

  /// Empties the cloud and keeps its memory.
  void clear() {
    points.clear();
    intensities.clear();
    times.clear();
    origin.setZero();
    time_origin = 0;
  }
};

/// One sweep of a LiDAR, in the sensor's frame.
struct Scan {
  double time = 0;  ///< s, its stamp, which may be of any instant in or near the sweep
  PointCloud cloud{};
};

namespace detail {

inline void require_aligned_fields(const PointCloud& cloud) {
  require(!cloud.has_intensity() || cloud.intensities.size() == cloud.size(),
          "a cloud's intensities must be empty or as many as its points");
  require(!cloud.has_time() || cloud.times.size() == cloud.size(),
          "a cloud's times must be empty or as many as its points");
}

template <class T>
void gather(const std::vector<T>& from, std::span<const Index> indices, std::vector<T>& to) {
  to.resize(from.empty() ? 0 : indices.size());
  for (std::size_t i = 0; i < to.size(); ++i) to[i] = from[indices[i]];
}

}  // namespace detail

/// Fills `out`, another cloud, with the listed points and their fields. It reuses the memory of `out`.
inline void select(const PointCloud& cloud, std::span<const Index> indices, PointCloud& out) {
  detail::require_aligned_fields(cloud);
  detail::gather(cloud.points, indices, out.points);
  detail::gather(cloud.intensities, indices, out.intensities);
  detail::gather(cloud.times, indices, out.times);
  out.origin = cloud.origin;
  out.time_origin = cloud.time_origin;
}

/// The points whose index passes `keep`, with their fields.
template <class Predicate>
PointCloud select_if(const PointCloud& cloud, Predicate keep) {
  std::vector<Index> indices(cloud.size());
  std::size_t count = 0;
  for (Index i = 0; i < indices.size(); ++i) {
    indices[count] = i;
    count += keep(i) ? 1 : 0;
  }
  detail::require_aligned_fields(cloud);
  if (count == cloud.size()) return cloud;
  PointCloud result;
  select(cloud, std::span(indices).first(count), result);
  return result;
}

/// The cloud, given in frame b, in frame a. The translation goes into `origin`, so it costs no precision.
inline PointCloud transformed(PointCloud cloud, const Pose3& T_a_b) {
  const Eigen::Matrix3f rotation = T_a_b.rotation().cast<float>();
  for (Point3& point : cloud.points) point = rotation * point;
  cloud.origin = T_a_b * cloud.origin;
  return cloud;
}

/// The same positions, stored from another origin.
inline PointCloud with_origin(PointCloud cloud, const Vector3& origin) {
  for (std::size_t i = 0; i < cloud.size(); ++i) cloud.points[i] = (cloud.position(i) - origin).cast<float>();
  cloud.origin = origin;
  return cloud;
}

}  // namespace wayscan
