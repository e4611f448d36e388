#include "io/maps/merge.hpp"

#include "io/malformed.hpp"
#include "io/maps/carry_over.hpp"
#include "wayscan/graph/detail/append_path.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan {

/// Two fits of one frame to different fixes differ by the receiver's error, and more with distance.
std::optional<double> detail::frames_apart(const MapFolder& map, const MapFolder& other) {
  const MapInfo& info = map.info();
  if (!info.georeference || !other.info().georeference) return std::nullopt;
  const auto middle = [](const GridExtent& extent) {
    return extent.centre_of(extent.width / 2, extent.height / 2);
  };
  const Vector2 centre = middle(info.extent);
  const double allowed = 15 + 0.05 * (centre - middle(other.info().extent)).norm();
  for (const Vector2& at : {centre, Vector2(centre + Vector2(50, 0))}) {
    const GeoPoint place = to_geo(*info.georeference, {at.x(), at.y(), 0});
    const double apart = (to_map(*other.info().georeference, place).head<2>() - at).norm();
    if (apart > allowed) return apart;
  }
  return std::nullopt;
}

void detail::require_alike(const MapFolder& map, const MapFolder& other) {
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
}

MapInfo merge_maps(std::span<const MapFolder> maps, const std::filesystem::path& folder,
                   const Threads& threads) {
  detail::require(!maps.empty(), "there are no maps to merge");
  MapWriterOptions options{maps[0].info().raster, maps[0].info().cloud_resolution, threads};
  std::vector<std::pair<MapPath, std::size_t>> parts;  // and which map's each is
  for (std::size_t i = 0; i < maps.size(); ++i) {
    for (const MapFolder& earlier : maps.first(i)) {
      detail::require_alike(maps[i], earlier);
      if (const std::optional<double> apart = detail::frames_apart(maps[i], earlier))
        throw FileError(
            maps[i].folder(),
            fmt::format(
                "does not share a frame with {}: by their georeferences, the frames lie {:.0f} m apart",
                earlier.folder().string(), *apart));
    }
    options.cloud_resolution = std::min(options.cloud_resolution, maps[i].info().cloud_resolution);
    parts.emplace_back(maps[i].read_path(), i);
  }
  std::ranges::stable_sort(parts, {}, [](const auto& part) {
    return part.first.trajectory.empty() ? 0 : part.first.trajectory.times[0];
  });
  MapPath path{.given_poses =
                   std::ranges::all_of(maps, [](const MapFolder& map) { return map.info().given_poses; })};
  std::vector<detail::PathOffset> offsets(maps.size());
  for (const auto& [part, map] : parts) {
    offsets[map] = {path.trajectory.size(), detail::visits_of(path)};
    detail::append_path(path, part);
  }

  MapWriter writer(folder, options);
  detail::expect_maps(writer, maps);
  for (std::size_t i = 0; i < maps.size(); ++i) detail::carry_over(maps[i], writer, offsets[i]);
  return writer.commit(path);
}

}  // namespace wayscan
