#include "pipeline/localization/voxel_window.hpp"

#include "pipeline/scale.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/flow/detail/flow_constants.hpp"

namespace wayscan::detail {
namespace {

struct WindowTuning {
  static constexpr double fine_voxel = 2.5;  // cells: a plane then rests on some eight of the map's points
  /// Points in a coarse voxel, as the points see it; with fewer, few fine voxels have a plane. A wall has 56.
  static constexpr double least_company = 9;
  static constexpr int most_doublings = 4;  // for a cloud that is thinned to 30 cells
  static constexpr double column = 2;       // fine voxels wide, of what counts as seen
  static constexpr float in_view = 2.5F;    // columns over the lowest point: beams to that passed there
};

/// The mean number of points in a point's cube.
double company_in(const PointCloud& cloud, double side) {
  struct Count {
    VoxelKey key = no_key;
    std::uint32_t points = 0;
  };
  constexpr std::size_t most_points = 20'000;  // they come row by row, so these are a strip of the tile
  const std::size_t size = std::min(cloud.size(), most_points);
  VoxelHash<Count> counts;
  counts.reserve(size);
  double pairs = 0;
  for (const Point3& point : std::span(cloud.points).subspan((cloud.size() - size) / 2, size)) {
    const VoxelKey key = voxel_key(Vector3(point.cast<double>() / side));
    Count& count = counts.slot(key);
    pairs += 2 * count.points + 1;
    count = {key, count.points + 1};
  }
  return pairs / static_cast<double>(size);
}

}  // namespace

VoxelWindow::VoxelWindow(const RasterSource& map, const Vector2& position, const VoxelWindow* earlier) {
  const double cell_size = map.options.cell_size;
  require((position.array().abs() < FlowConstants::farthest_cell * cell_size).all(),
          "the position is not finite, or too far from the origin");
  const double side = tile_cells * cell_size;
  const Vector<2, int> first = (position / side).array().floor().cast<int>() - 1;
  const PointCloud* fullest = nullptr;
  for (int n = 0; n < 9; ++n) {
    const TileIndex index{first.x() + n % 3, first.y() + n / 3};
    if (!std::ranges::binary_search(map.voxels.tiles, index)) continue;
    const bool held = earlier != nullptr && earlier->tiles_.contains(index);
    const auto& tile = tiles_[index] =
        held ? earlier->tiles_.at(index) : std::make_shared<const PointCloud>(map.voxels.read(index));
    if (tile->size() > (fullest != nullptr ? fullest->size() : 0)) fullest = tile.get();
  }

  double voxel_size = WindowTuning::fine_voxel * cell_size;
  for (int i = 0; i < WindowTuning::most_doublings && fullest != nullptr &&
                  company_in(*fullest, Scales::coarse_voxel * voxel_size) < WindowTuning::least_company;
       ++i)
    voxel_size *= 2;
  const auto columns = static_cast<int>(std::ceil(3 * side / (WindowTuning::column * voxel_size)));
  extent_ = {side * first.cast<double>(), 3 * side / columns, columns, columns};
  fill_fine(voxel_size);
  fill_coarse();
}

void VoxelWindow::fill_fine(double voxel_size) {
  constexpr std::size_t points_per_voxel = 3;  // about; less would only take more memory
  std::size_t points = 0;
  for (const auto& [index, tile] : tiles_) points += tile->size();
  fine_.reset({.voxel_size = voxel_size});
  fine_.reserve(points / points_per_voxel);
  for (const auto& [index, tile] : tiles_) fine_.insert(*tile);
}

void VoxelWindow::fill_coarse() {
  coarse_.reset({.voxel_size = Scales::coarse_voxel * fine_.voxel_size()});
  spans_ = {extent_.width, extent_.height};
  VoxelDownsampler sampler;
  PointCloud thinned;
  for (const auto& [index, tile] : tiles_) {
    gather(tile->points, sampler.pick(tile->points, fine_.voxel_size()), thinned.points);
    thinned.origin = tile->origin;
    coarse_.insert(thinned);
    for (std::size_t i = 0; i < thinned.size(); ++i) {
      const Vector3 place = thinned.position(i);
      if (!extent_.contains(place.head<2>())) continue;
      const Vector<2, int> at = extent_.cell_of(place.head<2>());
      Span& span = spans_(at.x(), at.y());
      span = {std::min(span.lowest, static_cast<float>(place.z())),
              std::max(span.highest, static_cast<float>(place.z()))};
    }
  }
}

bool VoxelWindow::covers(const Vector2& position) const {
  return (extent_.to_cells(position).array() / extent_.width - 0.5).abs().maxCoeff() <
         FlowConstants::covered_tiles / 3;
}

bool VoxelWindow::has_seen(const Vector3& place) const {
  if (!extent_.contains(place.head<2>())) return false;
  const Vector<2, int> at = extent_.cell_of(place.head<2>());
  const auto [lowest, highest] = spans_(at.x(), at.y());
  return place.z() > lowest - extent_.cell_size &&
         place.z() < std::max<double>(highest, lowest + WindowTuning::in_view * extent_.cell_size);
}

}  // namespace wayscan::detail
