#include "pipeline/odometry/point_selector.hpp"

#include "pipeline/scale.hpp"

namespace wayscan::detail {
namespace {

struct SelectionTuning {
  static constexpr std::size_t upright_part = 2;  // one in so many points stands up, as ground fixes the rest
  /// One in so many is kept for what stands in the road, which need not be traffic.
  static constexpr std::size_t in_road_part = 16;
  static constexpr std::size_t few_budgets = 2;  // a cloud under this has no points to spare
  static constexpr int height_steps = 32;        // per voxel, so that a height fits in 16 bits
  static constexpr int slope_steps = 11;         // a third of a voxel, which a slope may explain
  static constexpr float road_half_width = 6;    // m: two lanes to each side
  static constexpr float road_ceiling = 2.7F;    // m above the sensor: a lorry's roof
};

/// Within 16 bits, for any value.
int clamped_to_short(float value) {
  constexpr float limit = 3e4F;
  return static_cast<int>(std::min(std::max(value, -limit), limit));
}

}  // namespace

Selection PointSelector::select(const PointCloud& cloud, double voxel_size, PointCloud& out) {
  sort_by_kind(cloud, voxel_size);
  picked_.clear();
  const std::size_t upright_budget = budget_ / SelectionTuning::upright_part;
  pick(roadside, upright_budget);
  const std::size_t beside = picked_.size();
  pick(in_road, std::max(budget_ / SelectionTuning::in_road_part + beside, upright_budget) - beside);
  const std::size_t upright = picked_.size();
  pick(ground, budget_ - upright);
  wayscan::select(cloud, picked_, out);
  return {beside, upright};
}

/// A point is upright if its column holds points that differ in height by more than a slope explains.
/// Unless they are few, only the first point of each voxel takes part, or near surfaces would crowd out the
/// far ones that fix the heading.
void PointSelector::sort_by_kind(const PointCloud& cloud, double voxel_size) {
  using Tuning = SelectionTuning;
  const auto per_metre = static_cast<float>(1 / voxel_size);
  // Offsets make the values positive, so that they are rounded down.
  constexpr float column_offset = 4096;
  constexpr int height_offset = -std::numeric_limits<std::int16_t>::min();
  constexpr int bits = std::numeric_limits<std::uint32_t>::digits;
  const auto wrapped = [&](float voxels) { return clamped_to_short(voxels + column_offset) & (side - 1); };
  columns_.fill({});
  column_of_.resize(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 point = cloud.points[i] * per_metre;
    const auto height = static_cast<std::int16_t>(clamped_to_short(point.z() * Tuning::height_steps));
    Column& column = columns_(wrapped(point.x()), wrapped(point.y()));
    const std::uint32_t voxel =
        1U << (static_cast<std::uint32_t>(height + height_offset) / Tuning::height_steps % bits);
    column_of_[i] = {&column, (column.voxels & voxel) == 0};
    column = {std::min(column.lowest, height), std::max(column.highest, height), column.voxels | voxel};
  }

  // Indoors there is no road.
  const float road_half_width = voxel_size < Scales::road_voxel ? 0 : Tuning::road_half_width;
  for (std::vector<Index>& members : members_) members.resize(cloud.size());
  counts_ = {};
  const bool few = cloud.size() < Tuning::few_budgets * budget_;
  for (Index i = 0; i < cloud.size(); ++i) {
    const Point3& point = cloud.points[i];
    const bool near_path =
        std::max(std::abs(point.y()) - road_half_width, point.z() - Tuning::road_ceiling) < 0;
    const auto [column, first] = column_of_[i];
    const bool upright = column->highest - column->lowest > Tuning::slope_steps;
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
