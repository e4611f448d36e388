#include "io/maps/map_pictures.hpp"

#include <fmt/format.h>

#include "io/canvas.hpp"
#include "io/maps/layout.hpp"
#include "io/maps/world_file.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

using Palette = std::vector<Canvas::Colour>;

/// The finest level of a map that fits into so many pixels, as a picture.
class LevelView {
 public:
  LevelView(RasterSource raster, const GridExtent& finest, double max_pixels) : raster_(std::move(raster)) {
    const Vector<2, int> low = (finest.corner / finest.cell_size).array().round().cast<int>();
    for (;; ++level_) {
      first_ = {low.x() >> level_, low.y() >> level_};
      const double size = std::ldexp(finest.cell_size, level_);
      extent = {size * first_.cast<double>(), size, ((low.x() + finest.width - 1) >> level_) - first_.x() + 1,
                ((low.y() + finest.height - 1) >> level_) - first_.y() + 1};
      if (1.0 * extent.width * extent.height <= max_pixels && std::max(extent.width, extent.height) < 32768)
        break;
    }
  }

  /// Calls visit(column, row, cell) with the settled cells seen, of at most so many tiles (0: all).
  template <class Visit>
  void for_each_cell(Visit visit, std::size_t max_tiles = 0) const {
    const std::vector<TileIndex>& tiles = raster_.tiles[level_];
    for (std::size_t i = 0; i < tiles.size(); i += stride_for(tiles.size(), max_tiles)) {
      const RasterTile tile = raster_.read(tiles[i], level_);
      const Vector<2, int> corner = tile_cells * Vector<2, int>(tiles[i].x, tiles[i].y) - first_;
      for (int n = 0; n < tile_cells * tile_cells; ++n) {
        const RasterCell& cell = tile.cells()[n];
        if (!cell.empty())
          visit(corner.x() + n % tile_cells, extent.height - 1 - corner.y() - n / tile_cells,
                level_ == 0 ? cell.settled() : cell);
      }
    }
  }

  GridExtent extent;

 private:
  RasterSource raster_;
  int level_ = 0;
  Vector<2, int> first_;  // the cell at the extent's corner
};

/// As ROS's map_server reads it. A coarse cell is occupied if any part of it is.
void write_occupancy(const MapFolder& map, const RasterSource& raster, const std::string& name) {
  constexpr std::uint8_t occupied = 0;
  constexpr std::uint8_t unknown = 205;
  constexpr std::uint8_t free = 254;
  const LevelView view(raster, map.info().extent, 1U << 27U);
  Canvas canvas{{view.extent.width, view.extent.height, unknown}};
  view.for_each_cell([&](int x, int y, const RasterCell& cell) {
    // A storey is drawn from rounded points, which may reach a cell further.
    if (canvas.pixels.contains(x, y)) canvas.pixels(x, y) = cell.obstacle.count > 0 ? occupied : free;
  });
  canvas.write_png(map.folder() / (name + ".png"));
  write_file(map.folder() / (name + ".yaml"),
             fmt::format("image: {}.png\nmode: trinary\nresolution: {:.6f}\norigin: [{:.6f}, {:.6f}, "
                         "0.0]\nnegate: 0\n"
                         "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
                         name, view.extent.cell_size, view.extent.corner.x(), view.extent.corner.y()));
}

// A palette has nothing, then the shades, and then the overview's inks.
constexpr int shades = 240;
enum MapInk : std::uint8_t {
  free_ink = shades + 1,
  obstacle_ink,
  path_ink,
  loop_ink,
  first_pose_ink,
  scale_ink
};

Palette ramp_through(const Palette& stops) {
  Palette palette{{0, 0, 0, 0}};
  for (int shade = 0; shade < shades; ++shade) {
    const double at = shade * static_cast<double>(stops.size() - 1) / shades;
    const auto stop = static_cast<std::size_t>(at);
    const auto mix = [&](auto channel) {
      return static_cast<std::uint8_t>(
          std::lerp(stops[stop].*channel, stops[stop + 1].*channel, at - std::floor(at)));
    };
    palette.push_back({mix(&Canvas::Colour::red), mix(&Canvas::Colour::green), mix(&Canvas::Colour::blue)});
  }
  return palette;
}

/// Spreads the shades over all but the most extreme values.
class Shading {
 public:
  explicit Shading(std::vector<float> samples) {
    if (samples.empty()) return;
    low_ = quantile(std::span(samples), 0.005);
    per_unit_ = shades / std::max(quantile(std::span(samples), 0.998) - low_, 1e-9F);
  }

  std::uint8_t operator()(float value) const {
    return static_cast<std::uint8_t>(1 + std::clamp((value - low_) * per_unit_, 0.0F, shades - 1.0F));
  }

 private:
  float low_ = 0;
  float per_unit_ = 1;
};

const RasterLayer& top_of(const RasterCell& cell) {
  return cell.obstacle.count > 0 ? cell.obstacle : cell.ground;
}

void draw_path(Canvas& canvas, const GridExtent& extent, const MapPath& path) {
  const auto pixel = [&](std::size_t scan) {
    const Vector2 cells =
        extent.to_cells(path.trajectory.poses[scan].translation().head<2>()).cwiseMax(-1e5).cwiseMin(1e5);
    return Vector2(cells.x(), extent.height - cells.y());
  };
  const double radius = std::max(1.0, std::max(extent.width, extent.height) / 1500.0);
  for (std::size_t scan = 1; scan < path.trajectory.size(); ++scan) {
    const bool jump =
        (pixel(scan) - pixel(scan - 1)).norm() * extent.cell_size > 40;  // to another part of a merged map
    canvas.line(pixel(jump ? scan : scan - 1), pixel(scan), radius, path_ink);
  }
  for (const Loop& loop : path.loops)
    canvas.line(pixel(loop.from_scan), pixel(loop.to_scan), 2 * radius, loop_ink);
  if (!path.trajectory.empty()) canvas.line(pixel(0), pixel(0), 4 * radius, first_pose_ink);
}

void write_overviews(const MapFolder& map, const MapPath& path) {
  const LevelView view(map.raster(), map.info().extent, 1U << 25U);
  std::vector<float> heights;
  std::vector<float> intensities;
  view.for_each_cell(
      [&](int x, int y, const RasterCell& cell) {
        if ((x + y) % 4 != 0 || top_of(cell).count == 0) return;
        heights.push_back(top_of(cell).height.mean);
        intensities.push_back(top_of(cell).intensity.mean);
      },
      48);
  const Shading by_height(std::move(heights));
  const Shading by_intensity(std::move(intensities));

  Canvas height{{view.extent.width, view.extent.height}};
  Canvas intensity = height;
  Canvas overview = height;
  view.for_each_cell([&](int x, int y, const RasterCell& cell) {
    overview.pixels(x, y) = free_ink;
    if (top_of(cell).count == 0) return;
    height.pixels(x, y) = by_height(top_of(cell).height.mean);
    intensity.pixels(x, y) = by_intensity(top_of(cell).intensity.mean);
    overview.pixels(x, y) = cell.obstacle.count > 0 ? std::uint8_t{obstacle_ink} : intensity.pixels(x, y);
  });
  draw_path(overview, view.extent, path);
  overview.scale_bar(view.extent.cell_size, scale_ink);

  const auto write = [&](const char* name, const Canvas& canvas, const Palette& palette) {
    canvas.write_png(map.folder() / name, palette);
    write_world_file(map.folder() / name, view.extent, path);
  };
  write("height.png", height,
        ramp_through({{40, 30, 110}, {30, 120, 160}, {70, 180, 110}, {230, 210, 60}, {255, 250, 220}}));
  if (map.info().has_intensity) write("intensity.png", intensity, ramp_through({{0, 0, 0}, {255, 255, 255}}));
  Palette inks = ramp_through({{175, 178, 186}, {255, 255, 255}});
  inks[0] = {255, 255, 255};
  inks.insert(inks.end(),
              {{228, 230, 235}, {25, 30, 50}, {20, 100, 230}, {220, 30, 30}, {0, 160, 70}, {0, 0, 0}});
  write("overview.png", overview, inks);
}

}  // namespace

void write_map_pictures(const MapFolder& map, const MapPath& path, const Threads& threads) {
  threads.both([&] { write_overviews(map, path); },
               [&] {
                 const RasterSource raster = map.raster();
                 write_occupancy(map, raster, "occupancy");
                 for (std::size_t i = 0; i < raster.storeys.size(); ++i)
                   write_occupancy(map, raster.storeys[i],
                                   fmt::format("{}{}", storey_picture_prefix, map.info().storeys[i].number));
               });
}

}  // namespace wayscan::detail
