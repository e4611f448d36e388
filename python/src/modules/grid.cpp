// Occupancy grids and range images.
#include "modules/modules.hpp"
#include "wayscan/grid/occupancy_grid.hpp"
#include "wayscan/grid/range_image.hpp"

namespace wayscan::python::modules {
namespace {

void require_valid_extent(const GridExtent& extent) {
  detail::require_positive(extent.cell_size, "the cell size");
  detail::require(extent.corner.allFinite(), "a grid's corner must be finite");
  detail::require(extent.width >= 0 && extent.height >= 0, "a grid's size must not be negative");
}

void bind_extent(nb::module_& module) {
  Record<GridExtent>(module, "GridExtent",
                     "Where a grid lies in the plane. In its array, cell (x, y) is [y, x].")
      .field("corner", &GridExtent::corner, "m, the outer corner of cell (0, 0)")
      .field("cell_size", &GridExtent::cell_size, "m")
      .field("width", &GridExtent::width, "cells along x")
      .field("height", &GridExtent::height, "cells along y")
      .check(require_valid_extent)
      .def_static(
          "around", "centre, cell_size, cells",
          [](const Vector2& centre, double cell_size, int cells) {
            GridExtent extent = GridExtent::around(centre, cell_size, cells);
            require_valid_extent(extent);
            return extent;
          },
          "A square of `cells` by `cells` around `centre`, in m.")
      .def("contains", "position", &GridExtent::contains, "Whether x and y, in m, lie in the grid.")
      .def("centre_of", "x, y", &GridExtent::centre_of, "The middle of a cell, in m.")
      .def(
          "cell_of", "position",
          [](const GridExtent& self, const Vector2& position) {
            if (!self.contains(position)) throw std::out_of_range("the position is outside the grid");
            const Vector<2, int> cell = self.cell_of(position);
            return std::pair(cell.x(), cell.y());
          },
          "The cell (x, y) of a position in m. Raises IndexError outside the grid.");
}

template <class Ends>
void insert_rays(OccupancyGrid& self, const Vector2& sensor, const Ends& hits, const Ends& misses) {
  detail::require(sensor.allFinite(), "the sensor's position must be finite");
  self.insert(sensor, hits, misses);
}

void bind_occupancy(nb::module_& module) {
  Options<OccupancyOptions>()
      .field("hit", &OccupancyOptions::hit,
             "the probability of being occupied, given one scan with a point there")
      .field("miss", &OccupancyOptions::miss, "given one whose rays only cross the cell; 0.5 turns that off")
      .field("limit", &OccupancyOptions::limit, "given any number of scans, at most");
  Class<OccupancyGrid>(module, "OccupancyGrid", "A 2D log-odds occupancy grid.")
      .init(
          "extent",
          [](const GridExtent& extent, const Keywords<OccupancyOptions>& options) {
            return OccupancyGrid(extent, options);
          },
          "Cells start unknown, at probability 0.5.")
      .def("insert", "sensor, hits, misses=()", insert_rays<std::vector<Vector2>>,
           "Adds one scan: obstacles at `hits`, N x 2, seen from `sensor`, all in m in the grid's frame.\n"
           "Rays that met nothing end at `misses`. A scan changes each cell once, and a hit wins over a ray.")
      .def("insert", "sensor, hits, misses=()", insert_rays<PointCloud>,
           "The same for points in space, seen from above.")
      .def("clear", "", &OccupancyGrid::clear, "Makes all cells unknown.")
      .def("extent", "", &OccupancyGrid::extent, "Where it lies.")
      .def("log_odds", "", &OccupancyGrid::log_odds,
           "A copy of all cells, height x width. Unknown ones are 0.")
      .def(
          "probability", "x, y",
          [](const OccupancyGrid& self, int x, int y) {
            if (!self.log_odds().contains(x, y)) throw std::out_of_range("the cell is outside the grid");
            return self.probability(x, y);
          },
          "Of one cell being occupied. Raises IndexError outside the grid.");
}

void bind_range_image(nb::module_& module) {
  enumeration<Sight>(
      module, "Sight", {"unseen", "seen", "free"},
      "Whether a place was hidden or out of view, may lie on a surface, or had beams go past it.");
  Class<RangeImage>(module, "RangeImage",
                    "The nearest return in each direction, which tells what space is free.")
      .init(
          "pixel_size=None",
          [](std::optional<double> pixel_size) {
            return pixel_size ? RangeImage(*pixel_size) : RangeImage();
          },
          "`pixel_size` is in rad, no smaller than the gaps between a beam's points: by default 0.35 "
          "degrees.")
      .def(
          "assign", "points",
          [](RangeImage& self, const PointCloud& cloud) {
            self.assign(with_origin(cloud, Vector3::Zero()).points);
          },
          "Replaces the image by that of these points, in the sensor's frame.")
      .def("sight", "point, margin", &RangeImage::sight,
           "What the sensor made of one place in its frame. `margin` is the error to allow for, in m.")
      .def(
          "is_free", "points, margin",
          [](const RangeImage& self, const PointCloud& cloud, float margin) {
            std::vector<bool> free(cloud.size());
            for (std::size_t i = 0; i < cloud.size(); ++i)
              free[i] = self.is_free(cloud.position(i).cast<float>(), margin);
            return free;
          },
          "For each point, whether `sight` gives `free`.");
}

}  // namespace

void bind_grid(nb::module_& module) {
  bind_extent(module);
  bind_occupancy(module);
  bind_range_image(module);
}

}  // namespace wayscan::python::modules
