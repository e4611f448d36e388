#pragma once

#include <filesystem>
#include <set>
#include <span>

#include "wayscan/core/threads.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan::detail {

/// Writes the tiles of one raster as they come, and then its coarser levels.
class RasterWriter {
 public:
  RasterWriter(std::filesystem::path root, double cell_size)
      : root_(std::move(root)), cell_size_(cell_size) {}

  /// Adds to any tile that came before.
  void add(TileIndex index, const RasterTile& tile);
  /// Counts tiles whose files the caller has put in place.
  void adopt(std::span<const TileIndex> tiles, const Eigen::AlignedBox<int, 2>& seen_cells,
             bool has_intensity);

  /// Returns the tiles of each of so many levels.
  [[nodiscard]] std::vector<std::vector<TileIndex>> finish(std::size_t levels, const Threads& threads) const;

  /// Of the cells that were seen. Its size is 0 if there are none.
  [[nodiscard]] GridExtent extent() const;
  [[nodiscard]] bool has_intensity() const { return has_intensity_; }
  [[nodiscard]] const std::set<TileIndex>& tiles() const { return tiles_; }
  [[nodiscard]] const Eigen::AlignedBox<int, 2>& seen_cells() const { return seen_cells_; }

 private:
  void note_contents(TileIndex index, const RasterTile& tile);
  [[nodiscard]] std::vector<TileIndex> write_coarser(const std::vector<TileIndex>& fine, int level,
                                                     const Threads& threads) const;

  std::filesystem::path root_;
  double cell_size_;  // m
  std::set<TileIndex> tiles_;
  Eigen::AlignedBox<int, 2> seen_cells_;
  bool has_intensity_ = false;
};

}  // namespace wayscan::detail
