#include "wayscan/io/map_writer.hpp"

#include "io/maps/cloud_spool.hpp"
#include "io/maps/layout.hpp"
#include "io/maps/manifest.hpp"
#include "io/maps/map_pictures.hpp"
#include "io/maps/path_files.hpp"
#include "io/maps/staged_folder.hpp"
#include "io/maps/tile_file.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan {
namespace {

const MapWriterOptions& checked_options(const MapWriterOptions& options) {
  detail::require(options.raster.cell_size >= 1e-3 && options.raster.cell_size <= 1e3,
                  "the cell size must be from 0.001 to 1000 m");
  detail::require(
      options.cloud_resolution == 0 || (options.cloud_resolution >= 1e-3 && options.cloud_resolution <= 1e3),
      "the cloud's resolution must be 0, or from 0.001 to 1000 m");
  return options;
}

}  // namespace

struct MapWriter::State {
  MapWriterOptions options;
  detail::StagedFolder staged;
  std::optional<detail::CloudSpool> points{};
  std::set<TileIndex> tiles{};
  Eigen::AlignedBox<int, 2> seen_cells{};
  bool has_intensity = false;
  RoadLines lines{};

  void note_contents(TileIndex index, const RasterTile& tile) {
    for (int y = 0; y < tile_cells; ++y) {
      for (int x = 0; x < tile_cells; ++x) {
        const RasterCell& cell = tile(x, y);
        if (cell.empty()) continue;
        seen_cells.extend(Eigen::Vector2i(index.x * tile_cells + x, index.y * tile_cells + y));
        has_intensity |= cell.ground.intensity.mean != 0 || cell.obstacle.intensity.mean != 0;
      }
    }
  }

  /// Writes the level above `fine`, and returns its tiles.
  [[nodiscard]] std::vector<TileIndex> write_coarser(const std::vector<TileIndex>& fine, int level) const {
    std::set<TileIndex> parents;
    for (const auto [x, y] : fine) parents.insert({x >> 1, y >> 1});
    std::vector<TileIndex> coarse(parents.begin(), parents.end());
    options.threads.for_blocks(coarse.size(), 1, [&](std::size_t i, std::size_t) {
      RasterTile sum(tile_cells, tile_cells);
      for (int quarter = 0; quarter < 4; ++quarter) {
        const TileIndex index{2 * coarse[i].x + quarter % 2, 2 * coarse[i].y + quarter / 2};
        if (!std::ranges::binary_search(fine, index)) continue;
        add_coarsened(detail::read_tile(staged.path(), index, level - 1), index, level - 1, sum);
      }
      detail::write_tile(staged.path(), coarse[i], level, sum, options.raster.cell_size);
    });
    return coarse;
  }

  [[nodiscard]] MapInfo write_levels(const MapPath& path) const {
    const Eigen::Vector2i size = seen_cells.sizes().array() + 1;
    MapInfo info{options.raster,
                 options.cloud_resolution,
                 has_intensity,
                 path.trajectory.size(),
                 {options.raster.cell_size * seen_cells.min().cast<double>(), options.raster.cell_size,
                  size.x(), size.y()},
                 {{tiles.begin(), tiles.end()}},
                 path.georeference};
    for (int level = 1; level < 4 || size.maxCoeff() >> (level - 1) > 4096; ++level)
      info.tiles.push_back(write_coarser(info.tiles.back(), level));
    return info;
  }
};

MapWriter::MapWriter(const std::filesystem::path& folder, const MapWriterOptions& options)
    : state_(new State{checked_options(options), detail::StagedFolder(folder)}) {
  if (options.cloud_resolution > 0)
    state_->points.emplace(staging_folder() / "spool", options.cloud_resolution);
}
MapWriter::MapWriter(MapWriter&&) noexcept = default;
MapWriter& MapWriter::operator=(MapWriter&&) noexcept = default;
MapWriter::~MapWriter() = default;

const std::filesystem::path& MapWriter::staging_folder() const {
  detail::require(state_ != nullptr, "the map has been committed");
  return state_->staged.path();
}

void MapWriter::add_tile(TileIndex index, const RasterTile& tile) {
  const std::filesystem::path& folder = staging_folder();
  detail::require(tile.width() == tile_cells && tile.height() == tile_cells,
                  "a tile must have tile_cells cells per side");
  detail::require(std::hypot(index.x, index.y) <= 4e6, "the tile is too far from the origin");
  state_->note_contents(index, tile);
  if (state_->tiles.insert(index).second)
    return detail::write_tile(folder, index, 0, tile, state_->options.raster.cell_size);
  RasterTile sum = detail::read_tile(folder, index, 0);
  for (std::size_t i = 0; i < sum.cells().size(); ++i) sum.cells()[i] += tile.cells()[i];
  detail::write_tile(folder, index, 0, sum, state_->options.raster.cell_size);
}

void MapWriter::add_points(const PointCloud& cloud) {
  detail::require(state_ != nullptr, "the map has been committed");
  if (state_->points) state_->points->add(cloud);
}

void MapWriter::add_lines(const RoadLines& lines) {
  detail::require(state_ != nullptr, "the map has been committed");
  RoadLines& all = state_->lines;
  const bool first = all.boundaries.empty() && all.markings.empty();
  std::ranges::copy(lines.boundaries, std::back_inserter(all.boundaries));
  std::ranges::copy(lines.markings, std::back_inserter(all.markings));
  if (!first) all = joined(all);
}

MapInfo MapWriter::commit(const MapPath& path) {
  const std::filesystem::path folder = staging_folder();
  detail::require(!state_->seen_cells.isEmpty(),
                  "the map would be empty: no scan with a pose has points in range");
  detail::require(path.graph_scans.size() == path.graph.poses.size(),
                  "the path needs the scan of each of its graph's poses");
  for (const Loop& loop : path.loops)
    detail::require(std::max(loop.from_scan, loop.to_scan) < path.trajectory.size(),
                    "a loop names a scan that the path lacks");
  const std::unique_ptr<State> state = std::move(state_);
  MapInfo info;
  state->options.threads.both(
      [&] {
        info = state->write_levels(path);
        detail::write_manifest(folder, info);
        detail::write_map_pictures(MapFolder(folder), path, state->options.threads);
      },
      [&] {
        detail::write_path_files(folder, path);
        write_road_lines(folder, state->lines, path.georeference);
        if (state->points) state->points->finish(folder / detail::cloud_name);
      });
  state->staged.commit();
  return info;
}

}  // namespace wayscan
