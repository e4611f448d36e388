#include "io/maps/tile_file.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/planes.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

constexpr std::string_view tile_signature = "WSRT";
constexpr std::size_t max_tile_bytes = 64 + 11 * 5 * tile_cells * tile_cells;  // 11 planes of 5 bytes at most

struct TileSteps {
  float height;
  float intensity;
};

double mean_intensity(const RasterTile& tile) {
  double sum = 0;
  double count = 0;
  for (const RasterCell& cell : tile.cells()) {
    for (const RasterLayer& layer : {cell.ground, cell.obstacle}) {
      sum += std::abs(layer.intensity.mean);
      count += static_cast<double>(layer.count > 0);
    }
  }
  return sum / std::max(count, 1.0);
}

/// The order of the planes, for writing and for reading. `with_plane(f)` must call f with a new coder.
template <class Tile, class WithPlane>
void for_each_plane(Tile& tile, const TileSteps& steps, WithPlane& with_plane) {
  with_plane([&](auto& plane) {
    for (auto& cell : tile.cells()) plane.count(cell.passes);
  });
  for (const auto member : {&RasterCell::ground, &RasterCell::obstacle}) {
    std::vector<decltype(&(tile(0, 0).*member))> seen;
    with_plane([&](auto& plane) {
      for (auto& cell : tile.cells()) {
        plane.count((cell.*member).count);
        if ((cell.*member).count > 0) seen.push_back(&(cell.*member));
      }
    });
    for (const auto moments : {&RasterLayer::height, &RasterLayer::intensity}) {
      const float step = moments == &RasterLayer::height ? steps.height : steps.intensity;
      with_plane([&](auto& plane) {
        for (auto* layer : seen) plane.mean((layer->*moments).mean, step);
      });
      with_plane([&](auto& plane) {
        for (auto* layer : seen) plane.variance((layer->*moments).variance, step);
      });
    }
  }
}

}  // namespace

void write_tile(const std::filesystem::path& root, TileIndex index, int level, const RasterTile& tile,
                double cell_size) {
  const TileSteps steps{static_cast<float>(cell_size / 20), intensity_step(mean_intensity(tile))};
  std::string header(tile_signature);
  append_bytes(header, level, index.x, index.y, steps.height, steps.intensity);
  FrameWriter frame(header);
  for_each_plane(tile, steps, frame);
  write_file(tile_path(root, index, level), frame.finish());
}

RasterTile decode_tile(std::string_view packed, TileIndex index, int level) {
  FrameReader frame(packed, tile_signature, max_tile_bytes);
  ByteReader& reader = frame.bytes;
  const int stored_level = reader.get<int>();
  const TileIndex stored{reader.get<int>(), reader.get<int>()};
  if (stored_level != level || stored != index)
    malformed("it holds the tile {}_{} of level {}", stored.x, stored.y, stored_level);
  const TileSteps steps{reader.get<float>(), reader.get<float>()};
  require_step(steps.height);
  require_step(steps.intensity);
  RasterTile tile(tile_cells, tile_cells);
  for_each_plane(tile, steps, frame);
  frame.finish();
  return tile;
}

RasterTile read_tile(const std::filesystem::path& root, TileIndex index, int level) {
  return read_map_part(tile_path(root, index, level), "tile", [&](InputFile& file) {
    return decode_tile(file.read_up_to(0, 2 * max_tile_bytes), index, level);
  });
}

RasterSource stored_raster(const std::filesystem::path& root, const RasterOptions& options,
                           std::vector<std::vector<TileIndex>> tiles) {
  return {options, std::move(tiles),
          [root](TileIndex index, int level) { return read_tile(root, index, level); }};
}

}  // namespace wayscan::detail
