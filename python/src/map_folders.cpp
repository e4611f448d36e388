// Saved maps.
#include "binding.hpp"
#include "modules/conversions.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::python {
namespace {

void bind_map_reader(nb::module_& module) {
  Record<MapStorey>(module, "MapStorey",
                    "One level of a map whose ways pass over each other, as in a car park.")
      .field("number", &MapStorey::number, "upward; 0 is that of the open road, or else the lowest")
      .field("height", &MapStorey::height, "m, the median of its poses")
      .field("tiles", &MapStorey::tiles, "of its own raster");
  Record<MapInfo>(module, "MapInfo", "What a map's manifest says.")
      .field("raster", &MapInfo::raster, "its cell size is that of level 0, and doubles with each level")
      .field("cloud_resolution", &MapInfo::cloud_resolution, "m; 0 if the map has no cloud")
      .field("has_intensity", &MapInfo::has_intensity, "in its raster")
      .field("scans", &MapInfo::scans, "that it was made from")
      .field("extent", &MapInfo::extent, "of the cells that were seen, at level 0")
      .field("tiles", &MapInfo::tiles, "of each level, sorted")
      .field("georeference", &MapInfo::georeference, "if it was placed on Earth")
      .field("has_voxels", &MapInfo::has_voxels, "for localization in space")
      .field("has_keys", &MapInfo::has_keys, "from which all of it can be drawn again")
      .field("given_poses", &MapInfo::given_poses, "they came from outside")
      .field("storeys", &MapInfo::storeys, "none if the map has one");

  Class<MapFolder>(module, "MapFolder", "A saved map. Any thread may read it.")
      .init(
          "folder", [](const std::filesystem::path& folder) { return MapFolder(folder); },
          "Reads only the manifest.")
      .property("folder", &MapFolder::folder, "Where it lies.")
      .property("info", &MapFolder::info, "What its manifest says.")
      .def_any_thread("read_tile", "index, level=0", &MapFolder::read_tile,
                      "One tile, or None where the map has none.")
      .def_any_thread("raster", "", &MapFolder::raster, "For a Localizer, with the voxels and storeys.")
      .def_any_thread("read_path", "", &MapFolder::read_path, "Where its scans were taken.")
      .def_any_thread("read_points", "", &MapFolder::read_points, "Its cloud, which is empty if it has none.")
      .def_any_thread("read_lines", "", &MapFolder::read_lines, "Its kerbs and markings.")
      .def_any_thread(
          "read_keys", "",
          [](const MapFolder& map) {
            std::vector<KeyScan> keys;
            map.read_keys([&](const KeyScan& key) { keys.push_back(key); });
            return keys;
          },
          "All key scans, in order.")
      .def_any_thread(
          "read_keys", "take",
          [](const MapFolder& map, const std::function<void(const KeyScan&)>& take) {
            detail::require(take != nullptr, "take must be a function");
            map.read_keys(take);
          },
          "Passes on each key scan in order, and holds none.")
      .def(
          "__reduce__", "",
          [](nb::handle self) -> nb::object {
            return nb::make_tuple(self.type(), nb::make_tuple(self.attr("folder").attr("absolute")()));
          },
          "For pickle, which stores only the path.");
  def(module, "holds_map", "folder", holds_map,
      "Whether a folder holds a map, be it damaged or of another version.");
  def(module, "open_raster", "path, notify=None", open_raster,
      "For a Localizer: a map folder, a cloud file of a whole area, or a folder of its tiles.");
}

void bind_map_writer(nb::module_& module) {
  Options<MapWriterOptions>()
      .field("cloud_resolution", &MapWriterOptions::cloud_resolution,
             "m; the cloud keeps one point per cell of this size, and 0 means no cloud")
      .field("threads", &MapWriterOptions::threads, "0 means one per core")
      .nested("raster", &MapWriterOptions::raster);
  Class<MapWriter>(
      module, "MapWriter",
      "Writes a map folder from parts in any order. The map appears whole at `commit`, or not at all.")
      .init(
          "folder",
          [](const std::filesystem::path& folder, const Keywords<MapWriterOptions>& options) {
            return MapWriter(folder, options);
          },
          "The raster's options are those with which the tiles are drawn.")
      .def("add_tile", "index, tile", &MapWriter::add_tile, "Adds to any tile that came before.")
      .def("add_points", "cloud", &MapWriter::add_points, "Adds to the map's cloud.")
      .def("add_lines", "lines", &MapWriter::add_lines, "Lines that come again are joined with those before.")
      .def("add_key", "key", &MapWriter::add_key, "The voxels and the storeys are made from these.")
      .def(
          "add_area", "cloud", [](MapWriter& self, const PointCloud& cloud) { return self.add_area(cloud); },
          "In place of all other parts: a cloud of a whole area with z up. Returns the number of points.")
      .def(
          "add_area", "tiles, notify=None",
          [](MapWriter& self, std::span<const CloudTile> tiles, const Notify& notify) {
            return self.add_area(tiles, notify);
          },
          "The same from what `list_cloud_tiles` returns.")
      .property("staging_folder", &MapWriter::staging_folder,
                "Files that are written here appear with the map.")
      .def("commit", "path", &MapWriter::commit,
           "Adds a MapPath or MapSolution and the manifest, and puts the map in its place.");
  def(module, "merge_maps", "maps, folder, threads=1", merge_maps,
      "Joins maps that share a frame and a cell size; `run_merge_job` takes any frames.");
}

}  // namespace

void bind_map_folders(nb::module_& module) {
  bind_map_reader(module);
  bind_map_writer(module);
}

}  // namespace wayscan::python
