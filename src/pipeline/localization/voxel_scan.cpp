#include "pipeline/localization/voxel_scan.hpp"

#include <map>

#include "pipeline/localization/cloud_sample.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan::detail {
namespace {

struct VoxelScanTuning {
  static constexpr double spacing = 1.25;      // cells, so that near surfaces do not crowd out far ones
  static constexpr std::size_t points = 4000;  // the error falls as their root, and the time grows
  static constexpr std::size_t rough_points = 1000;
  static constexpr std::size_t standing_points = 1000;  // a share of so many is good to 2 %
  static constexpr double column = 2.5;    // cells wide: a point stands if its column has another...
  static constexpr int least_rise = 2;     // ...this many spacings above or below, which no ramp explains...
  static constexpr int most_rise = 5;      // ...and which is no ceiling
  static constexpr double car_height = 2;  // m
  static constexpr double rough_ground = 0.1;  // m; a car's sill is higher
  static constexpr double fixture_rise = 0.3;  // m, of a column's points over a car: a ceiling has less
  static constexpr double fixture_top = 3.5;   // m; what is higher may be a crown or a roof over a car
};

}  // namespace

VoxelScan VoxelScanMaker::make(const PointCloud& cloud, const Pose3& T_level_sensor) {
  using Tuning = VoxelScanTuning;
  std::vector<Point3> raw = sample_of(cloud.points, most_scan_points);
  const Eigen::Matrix3f turn = T_level_sensor.rotation().cast<float>();
  const Point3 shift = (T_level_sensor * cloud.origin).cast<float>();
  for (Point3& point : raw) point = turn * point + shift;
  VoxelScan scan;
  gather(raw,
         sampler_.pick(std::span<const Point3>(raw), Tuning::spacing * map_.cell_size,
                       {map_.cell_size, map_.range}),
         scan.even);
  scan.points.points = sample_of(scan.even, Tuning::points);
  scan.rough.points = sample_of(scan.even, Tuning::rough_points);
  scan.standing = sample_of(standing_among(scan.even, scan.points.points), Tuning::standing_points);
  return scan;
}

std::optional<VoxelScan> VoxelScanMaker::lasting_part(const VoxelScan& scan) const {
  using Tuning = VoxelScanTuning;
  const std::optional<GroundPlane> ground = fit_ground_plane(scan.points);
  if (!ground) return std::nullopt;
  std::vector<Point3> low;
  std::vector<Point3> high;
  for (const Point3& point : scan.even) {
    const double height = ground->height_of(point);
    if (height < Tuning::rough_ground) low.push_back(point);
    if (height > Tuning::car_height) high.push_back(point);
  }
  VoxelScan part{.points = {sample_of(high, Tuning::points / 2)},
                 .standing = sample_of(high, Tuning::standing_points)};
  std::ranges::copy(sample_of(low, Tuning::rough_points / 2), std::back_inserter(part.points.points));
  part.rough.points = sample_of(part.points.points, Tuning::rough_points);
  return part;
}

std::vector<Point3> VoxelScanMaker::fixtures(const VoxelScan& scan) const {
  using Tuning = VoxelScanTuning;
  const std::optional<GroundPlane> ground = fit_ground_plane(scan.points);
  if (!ground) return {};
  const auto column_of = [side = Tuning::column * map_.cell_size](const Point3& point) {
    return std::pair(floor_to_int(point.x() / side), floor_to_int(point.y() / side));
  };
  std::map<std::pair<int, int>, std::pair<double, double>> spans;  // of heights
  for (const Point3& point : scan.even) {
    const double height = ground->height_of(point);
    if (height < Tuning::car_height || height > Tuning::fixture_top) continue;
    auto& [lowest, highest] = spans.try_emplace(column_of(point), height, height).first->second;
    lowest = std::min(lowest, height);
    highest = std::max(highest, height);
  }
  std::vector<Point3> fixed;
  std::ranges::copy_if(scan.standing, std::back_inserter(fixed), [&](const Point3& point) {
    const auto span = spans.find(column_of(point));
    return span != spans.end() && span->second.second - span->second.first > Tuning::fixture_rise;
  });
  return fixed;
}

/// Those of the sample that have a point of the whole cloud a little above or below.
std::vector<Point3> VoxelScanMaker::standing_among(std::span<const Point3> cloud,
                                                   std::span<const Point3> sample) {
  using Tuning = VoxelScanTuning;
  constexpr unsigned side = 256;  // columns, after which the grid repeats
  const Point3 per_metre = (map_.cell_size * Vector3(Tuning::column, Tuning::column, Tuning::spacing))
                               .cwiseInverse()
                               .cast<float>();
  const auto place_of = [&](const Point3& point) {
    const Point3 at = point.cwiseProduct(per_metre);
    const auto wrapped = [](float value) { return static_cast<unsigned>(floor_to_int(value)) % side; };
    return std::pair(wrapped(at.x()) * side + wrapped(at.y()), floor_to_int(at.z()));
  };
  layers_.assign(side * side, 0);
  for (const Point3& point : cloud) {
    const auto [column, layer] = place_of(point);
    layers_[column] |= std::rotl(1U, layer);
  }
  std::uint32_t beside = 0;
  for (int rise = Tuning::least_rise; rise <= Tuning::most_rise; ++rise)
    beside |= std::rotl(1U, rise) | std::rotr(1U, rise);
  std::vector<Point3> standing;
  std::ranges::copy_if(sample, std::back_inserter(standing), [&](const Point3& point) {
    const auto [column, layer] = place_of(point);
    return (layers_[column] & std::rotl(beside, layer)) != 0;
  });
  return standing;
}

}  // namespace wayscan::detail
