#include "modules/conversions.hpp"

#include <cstring>

namespace wayscan::python {
namespace {

constexpr std::int64_t tile_row_bytes = tile_cells * sizeof(RasterCell);

nb::object raster_cell_dtype() {
  static_assert(sizeof(RasterCell) == 2 * (4 + 2 * 8) + 4, "the fields below must lie as RasterCell's do");
  const auto fields = [](const auto&... named) { return nb::list(nb::make_tuple(named...)); };
  const nb::list moments = fields(nb::make_tuple("mean", "f4"), nb::make_tuple("variance", "f4"));
  const nb::list layer = fields(nb::make_tuple("count", "u4"), nb::make_tuple("height", moments),
                                nb::make_tuple("intensity", moments));
  return nb::module_::import_("numpy").attr("dtype")(fields(
      nb::make_tuple("ground", layer), nb::make_tuple("obstacle", layer), nb::make_tuple("passes", "u4")));
}

}  // namespace

RasterTile Convert<RasterTile>::from(nb::handle value) {
  const nb::object array = nb::module_::import_("numpy").attr("ascontiguousarray")(value);
  if (!raster_cell_dtype().equal(array.attr("dtype"))) throw WrongType("a raster's tile", value);
  detail::require(array.attr("shape").equal(nb::make_tuple(tile_cells, tile_cells)),
                  "a tile must have 256 x 256 cells");
  const Array bytes =
      dense_array(array.attr("view")("uint8"), nb::dtype<std::uint8_t>(), {tile_cells, tile_row_bytes});
  RasterTile tile(tile_cells, tile_cells);
  std::memcpy(tile.cells().data(), bytes.data(), bytes.size());
  return tile;
}

nb::object Convert<RasterTile>::to(const RasterTile& tile, Export how) {
  const Shape shape{tile.height(), static_cast<std::int64_t>(tile.width() * sizeof(RasterCell))};
  return make_array(tile.cells().data(), nb::dtype<std::uint8_t>(), shape, how.owner)
      .attr("view")(raster_cell_dtype());
}

}  // namespace wayscan::python
