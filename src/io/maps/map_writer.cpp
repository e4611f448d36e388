#include "wayscan/io/map_writer.hpp"

#include "io/maps/map_parts.hpp"
#include "wayscan/cloud/detail/slice.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan {

using detail::MapParts;

MapWriter::MapWriter(const std::filesystem::path& folder, const MapWriterOptions& options)
    : parts_(std::make_unique<MapParts>(folder, options)) {}
MapWriter::MapWriter(MapWriter&&) noexcept = default;
MapWriter& MapWriter::operator=(MapWriter&&) noexcept = default;
MapWriter::~MapWriter() = default;

const std::filesystem::path& MapWriter::staging_folder() const { return MapParts::of(*this).staged.path(); }

void MapWriter::add_tile(TileIndex index, const RasterTile& tile) {
  MapParts::of(*this).raster.add(index, tile);
}

void MapWriter::add_points(const PointCloud& cloud) {
  if (auto& points = MapParts::of(*this).points) points->add(cloud);
}

void MapWriter::add_lines(const RoadLines& lines) {
  RoadLines& all = MapParts::of(*this).lines;
  const bool first = all.boundaries.empty() && all.markings.empty();
  std::ranges::copy(lines.boundaries, std::back_inserter(all.boundaries));
  std::ranges::copy(lines.markings, std::back_inserter(all.markings));
  if (!first) all = joined(all);
}

void MapWriter::add_key(const KeyScan& key) {
  MapParts& parts = MapParts::of(*this);
  detail::require_aligned_fields(key.cloud);
  detail::require_positive(key.voxel_size, "the voxel size");
  detail::require(
      key.T_map_sensor.matrix().allFinite() && key.cloud.origin.isZero(0) &&
          std::ranges::all_of(key.cloud.points, [](const Point3& point) { return point.allFinite(); }),
      "a key scan needs a finite pose, and finite points with their origin at the sensor");
  parts.keep_key(key);
  // One plane of returns fixes no height, so a 2D scanner's map is its raster.
  if (!detail::is_slice(key.cloud.points)) parts.voxels.add_scan(key.cloud, key.T_map_sensor, key.visit);
}

MapInfo MapWriter::commit(const MapPath& path) {
  detail::require(MapParts::of(*this).raster.extent().width > 0,
                  "the map would be empty: no scan with a pose has points in range");
  detail::require(path.graph_scans.size() == path.graph.poses.size(),
                  "the path needs the scan of each of its graph's poses");
  for (const Loop& loop : path.loops)
    detail::require(std::max(loop.from_scan, loop.to_scan) < path.trajectory.size(),
                    "a loop names a scan that the path lacks");
  for (const std::size_t first : path.later_visits)
    detail::require(first < path.trajectory.size(), "a visit starts at a scan that the path lacks");
  return std::exchange(parts_, nullptr)->commit(path);
}

}  // namespace wayscan
