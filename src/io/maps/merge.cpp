#include "io/malformed.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan {
namespace {

/// Two fits of one frame to different fixes differ by the receiver's error, and more with distance.
void require_same_frame(const MapFolder& map, const MapFolder& other) {
  const MapInfo& info = map.info();
  if (!info.georeference || !other.info().georeference) return;
  const auto middle = [](const GridExtent& extent) {
    return extent.centre_of(extent.width / 2, extent.height / 2);
  };
  const Vector2 centre = middle(info.extent);
  const double allowed = 15 + 0.05 * (centre - middle(other.info().extent)).norm();
  for (const Vector2& at : {centre, Vector2(centre + Vector2(50, 0))}) {
    const GeoPoint place = to_geo(*info.georeference, {at.x(), at.y(), 0});
    const double apart = (to_map(*other.info().georeference, place).head<2>() - at).norm();
    if (apart > allowed)
      throw FileError(
          map.folder(),
          fmt::format("does not share a frame with {}: by their georeferences, the frames lie {:.0f} m apart",
                      other.folder().string(), apart));
  }
}

void require_alike(const MapFolder& map, const MapFolder& other) {
  const std::string name = other.folder().string();
  if (equivalent(map.folder(), other.folder())) throw FileError(map.folder(), "is given twice");
  if (map.info().raster.cell_size != other.info().raster.cell_size)
    throw FileError(map.folder(),
                    fmt::format("has cells of {} m, but {} has cells of {} m", map.info().raster.cell_size,
                                name, other.info().raster.cell_size));
  if (map.info().has_intensity != other.info().has_intensity)
    throw FileError(map.folder(), fmt::format("only one of it and {} has intensities", name));
  if ((map.info().cloud_resolution > 0) != (other.info().cloud_resolution > 0))
    throw FileError(map.folder(), fmt::format("only one of it and {} has a point cloud", name));
  require_same_frame(map, other);
}

/// The graphs stay apart, as no measurement ties them.
void append_path(MapPath& whole, const MapPath& part) {
  const std::size_t scans = whole.trajectory.size();
  const std::size_t poses = whole.graph.poses.size();
  for (std::size_t i = 0; i < part.trajectory.size(); ++i)
    whole.trajectory.push_back(part.trajectory.times[i], part.trajectory.poses[i]);
  std::ranges::copy(part.graph.poses, std::back_inserter(whole.graph.poses));
  for (const std::size_t scan : part.graph_scans) whole.graph_scans.push_back(scans + scan);
  for (RelativeConstraint<3> edge : part.graph.edges) {
    edge.from += poses;
    edge.to += poses;
    whole.graph.edges.push_back(edge);
  }
  for (Loop loop : part.loops) {
    loop.from_scan += scans;
    loop.to_scan += scans;
    whole.loops.push_back(loop);
  }
  if (!whole.georeference) whole.georeference = part.georeference;
}

}  // namespace

MapInfo merge_maps(std::span<const MapFolder> maps, const std::filesystem::path& folder,
                   const Threads& threads) {
  detail::require(!maps.empty(), "there are no maps to merge");
  MapWriterOptions options{maps[0].info().raster, maps[0].info().cloud_resolution, threads};
  std::vector<MapPath> parts;
  for (std::size_t i = 0; i < maps.size(); ++i) {
    for (const MapFolder& earlier : maps.first(i)) require_alike(maps[i], earlier);
    options.cloud_resolution = std::min(options.cloud_resolution, maps[i].info().cloud_resolution);
    parts.push_back(maps[i].read_path());
  }
  std::ranges::stable_sort(
      parts, {}, [](const MapPath& part) { return part.trajectory.empty() ? 0 : part.trajectory.times[0]; });
  MapPath path;
  for (const MapPath& part : parts) append_path(path, part);

  MapWriter writer(folder, options);
  for (const MapFolder& map : maps) {
    threads.both(
        [&] {
          for (const TileIndex index : map.info().tiles[0]) writer.add_tile(index, *map.read_tile(index));
        },
        [&] { writer.add_points(map.read_points()); });
    writer.add_lines(map.read_lines());
  }
  return writer.commit(path);
}

}  // namespace wayscan
