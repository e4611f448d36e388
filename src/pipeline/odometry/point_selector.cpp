#include "pipeline/odometry/point_selector.hpp"

namespace wayscan::detail {

Selection PointSelector::select(const PointCloud& cloud, double voxel_size, PointCloud& out) {
  sort_by_kind(cloud, voxel_size);
  picked_.clear();
  pick(roadside, budget_ / 2);
  const std::size_t beside = picked_.size();
  pick(in_road, std::max(budget_ / 16 + beside, budget_ / 2) - beside);
  const std::size_t upright = picked_.size();
  pick(ground, budget_ - upright);
  wayscan::select(cloud, picked_, out);
  return {beside, upright};
}

/// A point is upright if its column holds points that differ in height by more than a slope explains.
/// Unless they are few, only the first point of each voxel takes part, or near surfaces would crowd out the
/// far ones that fix the heading.
void PointSelector::sort_by_kind(const PointCloud& cloud, double voxel_size) {
  constexpr float steps = 32;  // of height, per voxel
  constexpr int slope = 11;    // steps
  const auto per_metre = static_cast<float>(1 / voxel_size);
  const auto whole = [](float value) { return static_cast<int>(std::min(std::max(value, -3e4F), 3e4F)); };
  columns_.fill({});
  column_of_.resize(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 point = cloud.points[i] * per_metre;
    const auto height = static_cast<std::int16_t>(whole(point.z() * steps));
    Column& column = columns_(whole(point.x() + 4096) & 255, whole(point.y() + 4096) & 255);
    const std::uint32_t voxel = 1U << (static_cast<std::uint32_t>(height + 32768) / 32 % 32);
    column_of_[i] = {&column, (column.voxels & voxel) == 0};
    column = {std::min(column.lowest, height), std::max(column.highest, height), column.voxels | voxel};
  }

  // Two lanes to each side, and up to a lorry's roof. Indoors there is no road.
  const float road_half_width = voxel_size < 1 ? 0 : 6;
  constexpr float road_ceiling = 2.7F;  // m above the sensor
  for (std::vector<Index>& members : members_) members.resize(cloud.size());
  counts_ = {};
  const bool few = cloud.size() < 2 * budget_;
  for (Index i = 0; i < cloud.size(); ++i) {
    const Point3& point = cloud.points[i];
    const bool near_path = std::max(std::abs(point.y()) - road_half_width, point.z() - road_ceiling) < 0;
    const auto [column, first] = column_of_[i];
    const bool upright = column->highest - column->lowest > slope;
    const std::size_t kind = static_cast<std::size_t>(upright) * (near_path ? in_road : roadside);
    members_[kind][counts_[kind]] = i;
    counts_[kind] += static_cast<std::size_t>(first || few);
  }
}

/// At even steps through the scan, so that each surface gets its share.
void PointSelector::pick(Kind kind, std::size_t wanted) {
  const std::size_t count = std::min(wanted, counts_[kind]);
  const double step =
      static_cast<double>(counts_[kind]) / static_cast<double>(std::max<std::size_t>(count, 1));
  for (std::size_t i = 0; i < count; ++i)
    picked_.push_back(members_[kind][static_cast<std::size_t>(static_cast<double>(i) * step)]);
}

}  // namespace wayscan::detail
