// The part of grid/ that draws and reads the height and intensity raster.
#include "modules/modules.hpp"
#include "wayscan/grid/raster_source.hpp"

namespace wayscan::python::modules {
namespace {

/// A square of a raster's cells, as one image for each of their values.
struct RasterWindow {
  GridExtent extent{};
  Image ground_height{};
  Image obstacle_height{};
  Image intensity{};
};

RasterWindow window_of(const RasterSource& source, const Vector2& centre, int cells) {
  constexpr int most_cells = 16384;  // 1 GB an image
  const double cell_size = source.options.cell_size;
  detail::require(cells > 0 && cells <= most_cells, "a window needs 1 to 16384 cells per side");
  detail::require((centre.array().abs() < detail::RasterSourceConstants::farthest_cell * cell_size).all(),
                  "the centre is not finite, or too far from the origin");
  const Vector<2, int> first = (centre / cell_size).array().floor().cast<int>() - cells / 2;
  const Image unseen(cells, cells, std::numeric_limits<float>::quiet_NaN());
  RasterWindow window{{cell_size * first.cast<double>(), cell_size, cells, cells}, unseen, unseen, unseen};
  source.for_each_cell(0, first, cells, [&](int x, int y, const RasterCell& cell) {
    const bool stands = cell.obstacle.count > 0;
    const RasterLayer& layer = stands ? cell.obstacle : cell.ground;
    if (layer.count == 0) return;
    (stands ? window.obstacle_height : window.ground_height)(x, y) = layer.height.mean;
    window.intensity(x, y) = layer.intensity.mean;
  });
  return window;
}

const std::vector<TileIndex>& tiles_of(const RasterSource& source, std::size_t level) {
  if (level >= source.tiles.size()) throw std::out_of_range("the raster has no such level");
  return source.tiles[level];
}

RasterTile read_tile(const RasterSource& source, TileIndex index, std::size_t level) {
  if (!std::ranges::binary_search(tiles_of(source, level), index))
    throw std::out_of_range("the raster has no such tile");
  return source.read(index, static_cast<int>(level));
}

/// The C++ rasterizer leaves its tiles to the caller. Here they stay with it, and so with their options.
struct DrawingRasterizer {
  explicit DrawingRasterizer(const RasterOptions& options) : rasterizer(options) {}

  void add(const PointCloud& cloud, const Pose3& T_map_sensor) {
    rasterizer.rasterize(cloud, T_map_sensor);
    rasterizer.add_to(grid);
  }
  [[nodiscard]] RasterSource raster() const { return raster_in_memory(grid.tiles(), rasterizer.options()); }

  ScanRasterizer rasterizer;
  TiledGrid<RasterCell> grid;
};

RasterSource raster_of_cloud(const PointCloud& cloud, const Keywords<RasterOptions>& options) {
  std::map<TileIndex, RasterTile> tiles;
  rasterize_cloud(cloud, options,
                  [&](TileIndex index, const RasterTile& tile) { tiles.emplace(index, tile); });
  return raster_in_memory(std::move(tiles), options);
}

}  // namespace

void bind_raster(nb::module_& module) {
  Record<RasterOptions>(module, "RasterOptions", "How a raster is drawn.")
      .field("cell_size", &RasterOptions::cell_size, "m")
      .field("range", &RasterOptions::range, "m, from the sensor, out to which points count")
      .field("obstacle_height", &RasterOptions::obstacle_height,
             "m over the ground, from which it is an obstacle")
      .field("clearance", &RasterOptions::clearance, "m over the ground; what is higher overhangs");
  Record<RasterWindow>(module, "RasterWindow",
                       "A square of a raster. Cell (x, y) is [y, x], and NaN where unseen.")
      .field("extent", &RasterWindow::extent, "where it lies in the map")
      .field("ground_height", &RasterWindow::ground_height, "m, the map's z, in cells that hold only ground")
      .field("obstacle_height", &RasterWindow::obstacle_height,
             "m, the mean z in cells where something stands")
      .field("intensity", &RasterWindow::intensity, "the mean, of either");
  Constant<RasterSource>(module, "RasterSource",
                         "A height and intensity raster, in memory or in a map folder.")
      .property(
          "options", [](const RasterSource& self) { return self.options; }, "With which it was drawn.")
      .def("tiles", "level=0", tiles_of,
           "The (x, y) of its tiles. Each holds the cells from 256 * (x, y) on.")
      .def("read", "index, level=0", read_tile,
           "One of them, as a structured array: tile['ground']['height']['mean'][y, x] is in m, where\n"
           "tile['ground']['count'] is not 0. Each level has cells twice as large as the one before.")
      .def("window", "centre, cells", window_of,
           "A square of `cells` by `cells` around x and y, in m, as images.");
  Class<DrawingRasterizer>(module, "ScanRasterizer",
                           "Draws scans into a raster in memory. Their order plays no part.")
      .init(
          "", [](const Keywords<RasterOptions>& options) { return DrawingRasterizer(options); },
          "An empty raster.")
      .def("add", "cloud, T_map_sensor", &DrawingRasterizer::add,
           "Draws a deskewed scan in its sensor's frame. The map's z axis points up.")
      .def("raster", "", &DrawingRasterizer::raster, "A copy of what was drawn so far.");
  def(
      module, "raster_in_memory", "tiles",
      [](const std::vector<std::pair<TileIndex, RasterTile>>& tiles, const Keywords<RasterOptions>& options) {
        detail::require_positive(options.cell_size, "the cell size");
        return raster_in_memory({tiles.begin(), tiles.end()}, options);
      },
      "A raster from pairs of an index and a tile of level 0, with the options with which they were drawn.");
  def(module, "rasterize_cloud", "cloud", raster_of_cloud,
      "Draws a cloud of a whole area, whose z axis points up, as if one scan had seen it all.");
}

}  // namespace wayscan::python::modules
