#pragma once

#include <filesystem>
#include <set>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/tiled_grid.hpp"

namespace wayscan::detail {

/// Thins a cloud that is too large for memory: points wait in one file per square of the ground.
class CloudSpool {
 public:
  CloudSpool(std::filesystem::path scratch_folder, double resolution);

  void add(const PointCloud& cloud);
  /// Adds a square of another spool of the same resolution.
  void append(const std::filesystem::path& other_folder, TileIndex square, bool has_intensity);
  /// Leaves only the first point of each cell in the files.
  void thin();

  [[nodiscard]] const std::set<TileIndex>& squares() const { return squares_; }
  [[nodiscard]] bool has_intensity() const { return has_intensity_; }

  /// Writes a PCD with the first point of each cell, and removes the scratch folder.
  void finish(const std::filesystem::path& path);

 private:
  void append_rows(TileIndex square, std::string_view rows);
  [[nodiscard]] std::filesystem::path file_of(TileIndex square) const;
  [[nodiscard]] Vector3 corner_of(TileIndex square) const;
  [[nodiscard]] PointCloud thinned(TileIndex square) const;

  std::filesystem::path folder_;
  double resolution_;  // m
  double side_;        // m, of a square: a whole number of cells
  std::set<TileIndex> squares_;
  bool has_intensity_ = false;
};

}  // namespace wayscan::detail
