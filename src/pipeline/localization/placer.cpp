#include "pipeline/localization/placer.hpp"

#include "pipeline/localization/voxel_placer.hpp"

namespace wayscan::detail {

Placer::Placer(RasterSource map, const FlowOptions& options, Threads threads)
    : map_(std::move(map)), options_(options), threads_(std::move(threads)) {
  require_valid(options);
  const auto is_whole = [](const RasterSource& raster) {
    return raster.read && raster.tiles.size() >= FlowMap::level_count;
  };
  require(is_whole(map_) && std::ranges::all_of(map_.storeys, is_whole),
          "the map needs four levels, and a function that reads them");
  require(!has_voxels() || map_.voxels.read, "the map's voxels need a function that reads them");
}

void Placer::load(const Vector2& position) {
  MapWindow next{std::make_shared<const FlowMap>(map_, position)};
  if (has_voxels()) next.voxels = std::make_shared<const VoxelWindow>(map_, position, window.voxels.get());
  window = std::move(next);
}

const FlowMap& Placer::raster_at(const Vector2& position) {
  if (!window.covers(position)) window.raster = std::make_shared<const FlowMap>(map_, position);
  return *window.raster;
}

std::unique_ptr<Placer> make_placer(RasterSource map, const FlowOptions& options, Threads threads) {
  if (map.voxels.tiles.empty())
    return std::make_unique<RasterPlacer>(std::move(map), options, std::move(threads));
  return std::make_unique<VoxelPlacer>(std::move(map), options, std::move(threads));
}

}  // namespace wayscan::detail
