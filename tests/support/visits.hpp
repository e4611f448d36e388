// Maps with voxels and key scans, drawn at true poses.
#pragma once

#include "support/scenes.hpp"
#include "wayscan/io/map_writer.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan::test {

inline std::vector<Pose3> poses_along(int from, int to, int step = 2, double z = 0) {
  std::vector<Pose3> poses;
  for (int x = from; x <= to; x += step)
    poses.push_back(Pose3::from_translation({0, 0, z}) * car_at(x, 0.3 * std::sin(x), 0.02 * std::cos(x)));
  return poses;
}

/// `kind` says whether the poses were given, and has the georeference.
inline MapFolder write_map_of(const std::filesystem::path& folder, const Scene& scene,
                              std::span<const Pose3> poses, const Pose3& T_map_world = {},
                              MapPath kind = {}) {
  MapWriter writer(folder);
  MapSink sink = MapSink::of(writer);
  sink.lines = nullptr;
  MapDrawer drawer({.remove_moving_objects = false}, sink);
  for (const Pose3& pose : poses) {
    drawer.add(cloud_at(scene, pose, 1000 + kind.trajectory.size()), T_map_world * pose);
    kind.trajectory.push_back(0.1 * static_cast<double>(kind.trajectory.size()), T_map_world * pose);
  }
  drawer.finish();
  writer.commit(kind);
  return MapFolder(folder);
}

inline bool is_occupied(const RasterSource& raster, double x, double y) {
  bool occupied = false;
  raster.for_each_cell(0, (Vector2(x, y) / raster.options.cell_size).array().floor().cast<int>() - 1, 3,
                       [&](int, int, const RasterCell& cell) { occupied |= cell.obstacle.count > 0; });
  return occupied;
}

inline std::size_t points_in(const PointCloud& cloud, const Vector3& low, const Vector3& high) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i)
    count += static_cast<std::size_t>((cloud.position(i) - low).minCoeff() > 0 &&
                                      (high - cloud.position(i)).minCoeff() > 0);
  return count;
}

}  // namespace wayscan::test
