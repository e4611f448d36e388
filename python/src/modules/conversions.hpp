// Grids and tiles as arrays.
#pragma once

#include "binding/containers.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan::python {

/// An array of height x width, so cell (x, y) is array[y, x].
template <class Number>
  requires std::is_arithmetic_v<Number>
struct Convert<Grid<Number>> {
  static Grid<Number> from(nb::handle value) {
    const Array array = dense_array(value, nb::dtype<Number>(), {any_length, any_length});
    detail::require(std::in_range<int>(std::max(array.shape(0), array.shape(1))), "the image is too large");
    Grid<Number> grid(static_cast<int>(array.shape(1)), static_cast<int>(array.shape(0)));
    std::copy_n(static_cast<const Number*>(array.data()), array.size(), grid.cells().begin());
    return grid;
  }
  static nb::object to(const Grid<Number>& grid, Export how) {
    return make_array(grid.cells().data(), {grid.height(), grid.width()}, how.owner);
  }
  static std::string hint(bool input) { return array_hint(nb::dtype<Number>(), input); }
};

/// A structured array of 256 x 256, whose fields are those of RasterCell.
template <>
struct Convert<RasterTile> {
  static RasterTile from(nb::handle value);
  static nb::object to(const RasterTile& tile, Export how);
  static std::string hint(bool /*input*/) { return "numpy.typing.NDArray[numpy.void]"; }
};

/// The tuple (x, y).
template <>
struct Convert<TileIndex> {
  using Pair = std::pair<int, int>;
  static TileIndex from(nb::handle value) {
    const auto [x, y] = from_python<Pair>(value);
    return {x, y};
  }
  static nb::object to(TileIndex index, Export /*how*/) { return to_python(Pair(index.x, index.y)); }
  static std::string hint(bool input) { return Convert<Pair>::hint(input); }
};

}  // namespace wayscan::python
