// A large map is drawn in pieces, side by side: first each visit by itself, and then the sums of those, block
// by block. A piece is a folder with the finest tiles, the voxels, the cloud's squares, keys and lines.
#pragma once

#include <span>

#include "wayscan/io/map_writer.hpp"

namespace wayscan::detail {

/// In place of `commit`, moves what the writer has been given to `piece`, which must not exist.
void leave_as_piece(MapWriter& writer, const std::filesystem::path& piece);

/// The blocks of tiles that a piece has something in.
std::vector<TileIndex> blocks_of(const std::filesystem::path& piece);

/// Gives the writer the sum of the pieces' tiles, voxels and points in one block.
void sum_block(std::span<const std::filesystem::path> pieces, TileIndex block, MapWriter& writer);

/// Gives the writer a piece's tiles, voxels and points, unread. It must have no tiles in those places.
void adopt_block(const std::filesystem::path& piece, MapWriter& writer);

/// Gives the writer the pieces' keys, in order, and their lines.
void adopt_keys_and_lines(std::span<const std::filesystem::path> pieces, MapWriter& writer);

}  // namespace wayscan::detail
