#include "pipeline/visits/change_finder.hpp"

#include "pipeline/odometry/free_space.hpp"
#include "wayscan/cloud/dbscan.hpp"
#include "wayscan/cloud/detail/cell_set.hpp"
#include "wayscan/cloud/voxel_map.hpp"

namespace wayscan::detail {
namespace {

/// Lengths are in cells.
struct ChangeTuning {
  static constexpr double voxel = 2.5;   // whose search radius is as far as two visits' surfaces may differ
  static constexpr double range = 150;   // from a scan; further out, beams pass what is thin
  static constexpr double margin = 1.5;  // by which a scan must see beyond a voxel
  static constexpr std::uint8_t votes = 2;         // scans that saw through it; one may be an edge or a leaf
  static constexpr int growth = 4;                 // into the hidden parts of a thing that was seen through
  static constexpr double object_gap = 2;          // between a thing's voxels
  static constexpr std::size_t least_voxels = 15;  // of a thing: a bin, or a person
};

}  // namespace

ChangeFinder::ChangeFinder(const RasterSource& map, const RasterSource& witness)
    : cell_size_(map.options.cell_size), view_(Conflicts::pixel) {
  const auto has = [](const RasterSource& source, TileIndex index) {
    return std::ranges::binary_search(source.voxels.tiles, index);
  };
  VoxelMap surfaces;
  std::vector<LocalPlane> planes;
  for (const TileIndex index : map.voxels.tiles) {
    if (!has(witness, index)) continue;
    surfaces.reset({.voxel_size = ChangeTuning::voxel * cell_size_});
    for (int n = 0; n < 9; ++n) {
      const TileIndex beside{index.x + n % 3 - 1, index.y + n / 3 - 1};
      if (has(witness, beside)) surfaces.insert(witness.voxels.read(beside));
    }
    const PointCloud tile = map.voxels.read(index);
    planes.resize(tile.size());
    surfaces.fit_planes(tile.points, Pose3::from_translation(tile.origin), planes);
    if (tiles_.empty()) suspects_.origin = tile.origin;
    const std::size_t begin = suspects_.size();
    for (std::size_t i = 0; i < tile.size(); ++i) {
      if (planes[i].nearest < 0.99 * surfaces.search_radius()) continue;  // which stands for no point
      suspects_.points.emplace_back((tile.position(i) - suspects_.origin).cast<float>());
      suspects_.intensities.push_back(tile.has_intensity() ? tile.intensities[i] : 0);
    }
    tiles_[index] = {begin, suspects_.size()};
  }
  votes_.resize(suspects_.size());
}

void ChangeFinder::add(const KeyScan& key) {
  view_.assign(key.cloud.points);
  const Pose3 T_sensor_suspects = key.T_map_sensor.inverse() * Pose3::from_translation(suspects_.origin);
  const Matrix3 turn = T_sensor_suspects.rotation();
  const Vector<2, int> middle =
      (key.T_map_sensor.translation().head<2>() / (tile_cells * cell_size_)).array().floor().cast<int>();
  for (int n = 0; n < 9; ++n) {
    const auto tile = tiles_.find({middle.x() + n % 3 - 1, middle.y() + n / 3 - 1});
    if (tile == tiles_.end()) continue;
    for (std::size_t i = tile->second.first; i < tile->second.second; ++i) {
      const Point3 point =
          (turn * suspects_.points[i].cast<double>() + T_sensor_suspects.translation()).cast<float>();
      if (votes_[i] < ChangeTuning::votes && point.norm() < ChangeTuning::range * cell_size_)
        votes_[i] +=
            static_cast<int>(view_.is_free(point, static_cast<float>(ChangeTuning::margin * cell_size_)));
    }
  }
}

/// A roof against the sky has no beam behind it, and a far side may be hidden. So the verdict spreads to what
/// touches such a voxel, but never downward, where the ground is.
PointCloud ChangeFinder::seen_through() const {
  std::vector<bool> through(votes_.size());
  for (std::size_t i = 0; i < votes_.size(); ++i) through[i] = votes_[i] >= ChangeTuning::votes;
  const auto those = [&] {
    return select_if(suspects_, [&](Index i) { return static_cast<bool>(through[i]); });
  };
  for (int round = 0; round < ChangeTuning::growth; ++round) {
    const CellSet reached(those(), cell_size_, {-1, -1, 0}, {1, 1, 1});
    for (std::size_t i = 0; i < through.size(); ++i)
      through[i] = through[i] || reached.holds(suspects_.position(i));
  }
  return those();
}

std::vector<ChangedObject> objects_in(const PointCloud& voxels, double cell_size) {
  const Clusters clusters = dbscan(voxels.points, {.radius = ChangeTuning::object_gap * cell_size});
  std::vector<std::pair<Eigen::AlignedBox3f, std::size_t>> boxes(clusters.count);
  for (std::size_t i = 0; i < voxels.size(); ++i) {
    if (clusters.labels[i] == Clusters::noise) continue;
    boxes[clusters.labels[i]].first.extend(voxels.points[i]);
    ++boxes[clusters.labels[i]].second;
  }
  std::vector<ChangedObject> objects;
  for (const auto& [box, count] : boxes) {
    if (count >= ChangeTuning::least_voxels)
      objects.push_back({voxels.origin + box.center().cast<double>(), box.sizes().cast<double>(), count});
  }
  std::ranges::stable_sort(objects, std::greater(), &ChangedObject::voxels);
  return objects;
}

}  // namespace wayscan::detail
