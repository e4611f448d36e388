// From scans to polylines, and from polylines to longer ones and to lanes.
#include "modules/modules.hpp"
#include "wayscan/lines/concatenate.hpp"
#include "wayscan/lines/extract.hpp"
#include "wayscan/lines/lanes.hpp"

namespace wayscan::python::modules {
namespace {

void bind_local_grid(nb::module_& module) {
  Options<SegmentationOptions>()
      .field("cell_size", &SegmentationOptions::cell_size, "m")
      .field("range", &SegmentationOptions::range, "m, from the sensor")
      .field("obstacle_height", &SegmentationOptions::obstacle_height,
             "m over the ground; kerbs stay under this")
      .field("clearance", &SegmentationOptions::clearance, "m; what is higher over the ground overhangs");
  Class<LocalGridMap>(
      module, "LocalGridMap",
      "Scans from a short stretch of road, fused: obstacles, and the ground's height and intensity.")
      .init(
          "reach=30.0",
          [](double reach, const Keywords<SegmentationOptions>& options) {
            return LocalGridMap(options, reach);
          },
          "Its frame should be level with the road. The sensor may be up to `reach` m from the origin.")
      .def("add", "cloud, T_grid_sensor", &LocalGridMap::add,
           "Adds a scan in its sensor's frame. Its height, roll and pitch are fitted to the ground so far.")
      .def("clear", "", &LocalGridMap::clear, "Forgets all scans.")
      .def("occupancy", "", &LocalGridMap::occupancy,
           "A copy of the grid of what each virtual scan met first.")
      .def("path", "", &LocalGridMap::path, "T_grid_sensor of each scan, as given.");

  Options<ExtractOptions>()
      .field("min_kerb_height", &ExtractOptions::min_kerb_height, "m; a lower one only links higher ones")
      .field("min_length", &ExtractOptions::min_length, "m, of a boundary")
      .field("reach", &ExtractOptions::reach, "m from the path, out to which lines are traced")
      .field("markings", &ExtractOptions::markings, "traces paint too");
  def(
      module, "trace_road_lines", "map",
      [](const LocalGridMap& map, const Keywords<ExtractOptions>& options) {
        return trace_road_lines(map, options);
      },
      "The edges of the road that the sensor's path lies on, and the paint on it, in the grid's frame.");
  def(
      module, "outline_obstacles", "map",
      [](const LocalGridMap& map, const Keywords<ExtractOptions>& options) {
        return outline_obstacles(map, options);
      },
      "The obstacles that a virtual scan from the middle of the path meets, in the grid's frame.\n"
      "For kerbs to be among them, the map needs an obstacle height of about 0.1 m.");
}

std::pair<std::vector<Vector2>, std::vector<bool>> scan_mask(const GridExtent& extent, const Vector2& origin,
                                                             const Grid<std::uint8_t>& blocked,
                                                             const Keywords<VirtualScanOptions>& options) {
  detail::require(blocked.width() == extent.width && blocked.height() == extent.height,
                  "`blocked` must have the extent's height as its rows, and its width as its columns");
  detail::require(origin.allFinite(), "the origin must be finite");
  std::pair<std::vector<Vector2>, std::vector<bool>> rays;
  for (const auto& [end, hit] : virtual_scan(
           extent, origin, [&](int x, int y) { return blocked(x, y) != 0; }, options)) {
    rays.first.push_back(end);
    rays.second.push_back(hit);
  }
  return rays;
}

std::vector<Polyline> vectorize_rays(const std::vector<Vector2>& ends, const std::vector<bool>& hits,
                                     double max_gap) {
  detail::require(ends.size() == hits.size(), "there must be as many hits as ends");
  std::vector<VirtualRay> scan(ends.size());
  for (std::size_t i = 0; i < scan.size(); ++i) scan[i] = {ends[i], hits[i]};
  return vectorize(scan, max_gap);
}

void bind_virtual_scan(nb::module_& module) {
  Options<VirtualScanOptions>()
      .field("rays", &VirtualScanOptions::rays, "all the way round")
      .field("min_range", &VirtualScanOptions::min_range, "m")
      .field("max_range", &VirtualScanOptions::max_range, "m");
  def(module, "virtual_scan", "extent, origin, blocked", scan_mask,
      "Casts rays from `origin`, clockwise from the x axis, until blocked[y, x] is true.\n"
      "Returns where each ends, N x 2 in m, and whether it hit there.");
  def(module, "vectorize", "ends, hits, max_gap=1.0", vectorize_rays,
      "Joins each run of a virtual scan's hits into a line at height 0, with the scanner on its right.\n"
      "A miss ends a run, and so does a jump of more than `max_gap` m.");
}

void bind_joining(nb::module_& module) {
  def(
      module, "simplified", "line, tolerance",
      [](const Polyline& line, double tolerance) {
        detail::require(std::isfinite(line.length()), "a polyline's vertices must be finite");
        return simplified(line, tolerance);
      },
      "Ramer-Douglas-Peucker: the line with fewer vertices, within `tolerance` m of all that it had.");
  Options<ConcatenateOptions>()
      .field("max_distance", &ConcatenateOptions::max_distance,
             "m; lines that run alike and this close are one")
      .field("max_gap", &ConcatenateOptions::max_gap,
             "m, between the ends of lines that go on from each other")
      .field("directed", &ConcatenateOptions::directed, "lines that run opposite ways stay apart");
  def(
      module, "concatenate", "lines",
      [](std::span<const Polyline> lines, const Keywords<ConcatenateOptions>& options) {
        return concatenate(lines, options);
      },
      "Joins lines in one frame into continuous ones, with their mean where they overlap.\n"
      "The result has a vertex every 0.25 m or so; see `simplified`.");
  def(module, "joined", "pieces, tolerance=0.05", wayscan::joined,
      "Concatenates both kinds of line, and simplifies them to `tolerance` m. Gaps between dashes stay "
      "open.");
}

void bind_lanes(nb::module_& module) {
  enumeration<BoundKind>(module, "BoundKind", {"unmarked", "kerb", "solid", "dashed"},
                         "What bounds a lane: nothing that was seen, the road's boundary, or paint.");
  Record<LaneBound>(module, "LaneBound", "One side of a lane.")
      .field("line", &LaneBound::line, "in the direction of travel, at the road's height")
      .field("kind", &LaneBound::kind, "what is there");
  Record<Lane>(module, "Lane", "A stretch of one lane, in one direction.")
      .field("left", &Lane::left, "its bound to the left of travel")
      .field("right", &Lane::right, "and to the right")
      .field("successors", &Lane::successors, "the indices of the lanes that start where it ends");
  Options<LaneOptions>().field("width", &LaneOptions::width, "m, from 2 to 6, unless lines bound both sides");
  def(
      module, "build_lanes", "lines, drives",
      [](const RoadLines& lines, std::span<const Trajectory> drives, const Keywords<LaneOptions>& options) {
        return build_lanes(lines, drives, options);
      },
      "The lanes that were driven. Each of `drives` has the poses of one recording, in the frame of the "
      "lines.");
}

}  // namespace

void bind_lines(nb::module_& module) {
  bind_local_grid(module);
  bind_virtual_scan(module);
  bind_joining(module);
  bind_lanes(module);
}

}  // namespace wayscan::python::modules
