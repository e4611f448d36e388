#include "io/maps/map_pieces.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/map_parts.hpp"
#include "io/maps/tile_file.hpp"
#include "io/records.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan::detail {

/// What a piece holds.
struct PieceIndex {
  std::vector<TileIndex> tiles;
  std::vector<TileIndex> voxel_tiles;
  std::vector<TileIndex> squares;
  Vector<2, int> lowest_cell;
  Vector<2, int> highest_cell;
  bool raster_has_intensity = false;
  bool cloud_has_intensity = false;
  std::vector<Vector3> key_places;
  std::vector<std::size_t> key_scans;
};

auto fields_of(RecordOf<PieceIndex> auto& index, Fields /*unused*/) {
  return std::tie(index.tiles, index.voxel_tiles, index.squares, index.lowest_cell, index.highest_cell,
                  index.raster_has_intensity, index.cloud_has_intensity, index.key_places, index.key_scans);
}

namespace {

constexpr const char* piece_index_name = "index";

PieceIndex index_of_piece(const std::filesystem::path& piece) {
  return read_record<PieceIndex>(piece / piece_index_name);
}

TileIndex block_around(TileIndex index) {
  constexpr int block_bits = 2;  // 4 x 4 tiles: enough work for a task, and still many blocks to a town
  return {index.x >> block_bits, index.y >> block_bits};
}

/// A second name for the file where the file system has those, and else a copy.
void share_file(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::error_code error;
  create_directories(to.parent_path(), error);
  create_hard_link(from, to, error);
  if (error) copy_file(from, to, error);
  if (error) throw FileError(to, fmt::format("cannot copy {} here: {}", from.string(), error.message()));
}

/// The pieces that have each tile.
using TileHolders = std::map<TileIndex, std::vector<std::filesystem::path>>;

void add_holder(const std::filesystem::path& piece, std::span<const TileIndex> tiles, TileIndex block,
                TileHolders& holders) {
  for (const TileIndex tile : tiles) {
    if (block_around(tile) == block) holders[tile].push_back(piece);
  }
}

}  // namespace

void leave_as_piece(MapWriter& writer, const std::filesystem::path& piece) {
  MapParts& parts = MapParts::of(writer);
  parts.voxels.write_all();
  parts.finish_keys();
  const auto listed = [](const auto& set) { return std::vector(set.begin(), set.end()); };
  PieceIndex index{
      listed(parts.raster.tiles()),    listed(parts.voxels.tiles()), {},    parts.raster.seen_cells().min(),
      parts.raster.seen_cells().max(), parts.raster.has_intensity(), false, parts.key_places,
      listed(parts.key_scans)};
  if (parts.points) {
    parts.points->thin();
    index.squares = listed(parts.points->squares());
    index.cloud_has_intensity = parts.points->has_intensity();
  }
  write_road_lines(parts.staged.path(), parts.lines);
  write_record(parts.staged.path() / piece_index_name, index);
  std::error_code error;
  rename(parts.staged.path(), piece, error);
  if (error) throw FileError(piece, "cannot write: " + error.message());
}

std::vector<TileIndex> blocks_of(const std::filesystem::path& piece) {
  const PieceIndex index = index_of_piece(piece);
  std::set<TileIndex> blocks;
  for (const std::vector<TileIndex>* kind : {&index.tiles, &index.voxel_tiles, &index.squares})
    std::ranges::transform(*kind, std::inserter(blocks, blocks.end()), block_around);
  return {blocks.begin(), blocks.end()};
}

void sum_block(std::span<const std::filesystem::path> pieces, TileIndex block, MapWriter& writer) {
  MapParts& parts = MapParts::of(writer);
  TileHolders tiles;
  TileHolders voxel_tiles;
  for (const std::filesystem::path& piece : pieces) {
    const PieceIndex index = index_of_piece(piece);
    add_holder(piece, index.tiles, block, tiles);
    add_holder(piece, index.voxel_tiles, block, voxel_tiles);
    for (const TileIndex square : index.squares) {
      if (parts.points && block_around(square) == block)
        parts.points->append(piece / spool_name, square, index.cloud_has_intensity);
    }
  }
  const auto sum_rasters = [&] {
    for (const auto& [index, holders] : tiles) {
      RasterTile sum(tile_cells, tile_cells);
      for (const std::filesystem::path& piece : holders) {
        const RasterTile tile = read_tile(piece / tiles_name, index, 0);
        for (std::size_t i = 0; i < sum.cells().size(); ++i) sum.cells()[i] += tile.cells()[i];
      }
      parts.raster.add(index, sum);
    }
  };
  const auto sum_voxel_tiles = [&] {
    for (const auto& [index, holders] : voxel_tiles) {
      VoxelSum sum;
      for (const std::filesystem::path& piece : holders) {
        for (const MapVoxel& voxel : read_voxel_tile(piece, index)) sum.add(voxel);
      }
      parts.voxels.write(index, sum);
    }
  };
  parts.options.threads.both(sum_rasters, sum_voxel_tiles);
}

void adopt_block(const std::filesystem::path& piece, MapWriter& writer) {
  MapParts& parts = MapParts::of(writer);
  const std::filesystem::path& folder = parts.staged.path();
  const PieceIndex index = index_of_piece(piece);
  for (const TileIndex tile : index.tiles)
    share_file(tile_path(piece / tiles_name, tile, 0), tile_path(folder / tiles_name, tile, 0));
  parts.raster.adopt(index.tiles, {index.lowest_cell, index.highest_cell}, index.raster_has_intensity);
  for (const TileIndex tile : index.voxel_tiles)
    share_file(voxel_tile_path(piece, tile), voxel_tile_path(folder, tile));
  parts.voxels.adopt(index.voxel_tiles);
  for (const TileIndex square : index.squares) {
    if (parts.points) parts.points->append(piece / spool_name, square, index.cloud_has_intensity);
  }
}

void adopt_keys_and_lines(std::span<const std::filesystem::path> pieces, MapWriter& writer) {
  MapParts& parts = MapParts::of(writer);
  for (const std::filesystem::path& piece : pieces) {
    const PieceIndex index = index_of_piece(piece);
    if (!index.key_scans.empty()) parts.keys().append(piece);
    std::ranges::copy(index.key_places, std::back_inserter(parts.key_places));
    parts.key_scans.insert(index.key_scans.begin(), index.key_scans.end());
    const RoadLines lines = read_road_lines(piece);
    std::ranges::copy(lines.boundaries, std::back_inserter(parts.lines.boundaries));
    std::ranges::copy(lines.markings, std::back_inserter(parts.lines.markings));
  }
  parts.lines = joined(parts.lines);
}

}  // namespace wayscan::detail
