#include "io/views/view_layers.hpp"

#include "io/canvas.hpp"

namespace wayscan::detail {
namespace {

constexpr int atlas_columns = 32;  // tiles
constexpr int intensity_inks = 31;
constexpr int height_inks = 60;  // in each of two brightnesses

std::string data_url(std::string_view png) {
  std::string text = "data:image/png;base64,";
  for (std::size_t i = 0; i < png.size(); i += 3) {
    const std::size_t count = std::min<std::size_t>(3, png.size() - i);
    std::uint32_t word = 0;
    for (std::size_t k = 0; k < count; ++k)
      word |= std::uint32_t{static_cast<std::uint8_t>(png[i + k])} << (16 - 8 * k);
    for (std::size_t k = 0; k < 4; ++k) text += k <= count ? base64_digits[word >> (18 - 6 * k) & 63U] : '=';
  }
  return text;
}

Canvas::Colour colour_of(const Vector3& rgb) {
  const Vector<3, std::uint8_t> bytes = rgb.cast<std::uint8_t>();
  return {bytes.x(), bytes.y(), bytes.z()};
}

std::vector<Canvas::Colour> intensity_palette() {
  std::vector<Canvas::Colour> palette{{0, 0, 0, 0}};
  for (int i = 0; i < intensity_inks; ++i)
    palette.push_back(colour_of(Vector3(40, 44, 52) + Vector3(210, 206, 198) * i / (intensity_inks - 1)));
  return palette;
}

/// Ground is dim, and what stands on it is bright. report.css has the same colours for the legend.
std::vector<Canvas::Colour> height_palette() {
  const std::array<Vector3, 4> stops{{{110, 110, 255}, {40, 200, 220}, {130, 225, 110}, {255, 230, 90}}};
  std::vector<Canvas::Colour> palette{{0, 0, 0, 0}};
  for (const double brightness : {0.5, 1.0}) {
    for (int i = 0; i < height_inks; ++i) {
      const int stop = 3 * i / height_inks;
      const double beyond = 3.0 * i / height_inks - stop;
      palette.push_back(colour_of(brightness * ((1 - beyond) * stops[stop] + beyond * stops[stop + 1])));
    }
  }
  return palette;
}

/// A cell between two rings of a scan takes after its neighbours.
ViewCell filled_cell(const Grid<ViewCell>& tile, int x, int y) {
  if (tile(x, y).count > 0) return tile(x, y);
  ViewCell sum;
  int seen = 0;
  for (const auto& [dx, dy] : {std::pair{-1, 0}, {1, 0}, {0, -1}, {0, 1}}) {
    if (!tile.contains(x + dx, y + dy) || tile(x + dx, y + dy).count == 0) continue;
    sum += tile(x + dx, y + dy);
    ++seen;
  }
  sum.rise = 1;
  return seen >= 2 ? sum : ViewCell();
}

}  // namespace

nlohmann::json view_layers(const ViewGrid& grid) {
  constexpr int side = ViewGrid::side;
  std::vector<float> heights;
  std::vector<float> intensities;
  std::size_t n = 0;
  grid.for_each_cell([&](int, int, const ViewCell& cell) {
    if (cell.count == 0 || n++ % 13 != 0) return;
    heights.push_back(cell.height);
    intensities.push_back(cell.intensity);
  });
  if (heights.empty()) return nullptr;
  const InkScale height(heights, 0.01, 0.99);
  const InkScale intensity = InkScale::of_intensities(intensities);

  const int count = static_cast<int>(grid.tiles.size());
  Canvas height_atlas{{side * std::min(count, atlas_columns), side * ((count - 1) / atlas_columns + 1)}};
  Canvas intensity_atlas = height_atlas;
  nlohmann::json places = nlohmann::json::array();
  for (const auto& [index, tile] : grid.tiles) {
    const int slot = static_cast<int>(places.size());
    places.push_back({index.x, index.y});
    for (int i = 0; i < side * side; ++i) {
      const ViewCell cell = filled_cell(tile, i % side, i / side);
      if (cell.count == 0) continue;
      const int column = side * (slot % atlas_columns) + i % side;
      const int row = side * (slot / atlas_columns + 1) - 1 - i / side;
      height_atlas.pixels(column, row) =
          height.ink(cell.height, height_inks) + (cell.rise > 4 ? height_inks : 0);
      intensity_atlas.pixels(column, row) = intensity.ink(cell.intensity, intensity_inks);
    }
  }
  nlohmann::json layers{{"origin", {grid.origin.x(), grid.origin.y()}},
                        {"cellSize", grid.cell_size},
                        {"side", side},
                        {"tiles", places},
                        {"heightRange", {height.low, height.high}},
                        {"height", data_url(height_atlas.png(height_palette()))}};
  if (intensity.high > intensity.low)
    layers["intensity"] = data_url(intensity_atlas.png(intensity_palette()));
  return layers;
}

}  // namespace wayscan::detail
