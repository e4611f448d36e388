#include "io/maps/manifest.hpp"

#include <nlohmann/json.hpp>

#include "io/malformed.hpp"
#include "io/maps/layout.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

using Manifest = nlohmann::json;

constexpr int map_format_version = 2;

const Manifest& entry_of(const Manifest& object, const char* key) {
  if (!object.contains(key)) malformed("is damaged: it has no \"{}\"", key);
  return object.at(key);
}

double number_in(const Manifest& value, std::string_view key, double low, double high) {
  if (!value.is_number() || value.get<double>() < low || value.get<double>() > high)
    malformed("is damaged: \"{}\" needs numbers from {} to {}", key, low, high);
  return value.get<double>();
}

double number_of(const Manifest& object, const char* key, double low, double high) {
  return number_in(entry_of(object, key), key, low, high);
}

template <int Size>
Vector<Size> numbers_in(const Manifest& list, std::string_view key, double limit) {
  if (!list.is_array() || list.size() != Size)
    malformed("is damaged: \"{}\" needs lists of {} numbers", key, Size);
  Vector<Size> values;
  for (int i = 0; i < Size; ++i) values[i] = number_in(list[i], key, -limit, limit);
  return values;
}

Georeference parse_georeference(const Manifest& object) {
  const Vector<4> rotation = numbers_in<4>(entry_of(object, "rotation"), "rotation", 1.01);
  if (std::abs(rotation.norm() - 1) > 0.01) malformed("is damaged: \"rotation\" is not a unit quaternion");
  return {{number_of(object, "latitude", -90, 90), number_of(object, "longitude", -360, 360),
           number_of(object, "altitude", -1e7, 1e7)},
          {Pose3::Quaternion(rotation[3], rotation[0], rotation[1], rotation[2]),
           numbers_in<3>(entry_of(object, "translation"), "translation", 1e10)}};
}

std::vector<std::vector<TileIndex>> parse_tile_lists(const Manifest& levels) {
  if (!levels.is_array() || levels.size() < 4 || levels.size() > 30)
    malformed("is damaged: \"tiles\" needs 4 to 30 levels");
  std::vector<std::vector<TileIndex>> tiles;
  for (const Manifest& level : levels) {
    tiles.emplace_back();
    for (const Manifest& tile : level) {
      const Vector<2, int> index = numbers_in<2>(tile, "tiles", 4e6).cast<int>();
      tiles.back().push_back({index.x(), index.y()});
    }
    std::ranges::sort(tiles.back());
    if (std::ranges::adjacent_find(tiles.back()) != tiles.back().end())
      malformed("is damaged: it lists a tile twice");
  }
  return tiles;
}

void parse_version_2(const Manifest& manifest, MapInfo& info) {
  info.has_voxels = entry_of(manifest, "has_voxels") == true;
  info.has_keys = entry_of(manifest, "has_keys") == true;
  info.given_poses = entry_of(manifest, "given_poses") == true;
  const Manifest& storeys = entry_of(manifest, "storeys");
  if (!storeys.is_array()) malformed("is damaged: \"storeys\" needs a list");
  for (const Manifest& storey : storeys)
    info.storeys.push_back({static_cast<int>(number_of(storey, "number", -1e6, 1e6)),
                            number_of(storey, "height", -1e7, 1e7),
                            parse_tile_lists(entry_of(storey, "tiles"))});
}

MapInfo parse_manifest(const std::string& text) {
  const Manifest manifest = Manifest::parse(text, nullptr, false);
  if (manifest.is_discarded()) malformed("is damaged: it is not valid JSON");
  if (!manifest.contains("format") || manifest["format"] != map_format_name)
    malformed("is not the manifest of a wayscan map");
  const double version = number_of(manifest, "version", 1, 1e9);
  if (version > map_format_version)
    malformed("the map has format version {}, but this wayscan reads up to version {}; use a newer wayscan",
              version, map_format_version);
  MapInfo info{
      .raster = {number_of(manifest, "cell_size", 1e-4, 1e4), number_of(manifest, "range", 1e-4, 1e7),
                 number_of(manifest, "obstacle_height", 1e-4, 1e4),
                 number_of(manifest, "clearance", 1e-4, 1e7)},
      .cloud_resolution = number_of(manifest, "cloud_resolution", 0, 1e4),
      .has_intensity = entry_of(manifest, "has_intensity") == true,
      .scans = static_cast<std::size_t>(number_of(manifest, "scans", 0, 1e15)),
      .tiles = parse_tile_lists(entry_of(manifest, "tiles"))};
  const Vector<2, int> size =
      numbers_in<2>(entry_of(manifest, "size"), "size", 2.1e9).cast<int>().cwiseMax(0);
  info.extent = {numbers_in<2>(entry_of(manifest, "corner"), "corner", 1e13), info.raster.cell_size, size.x(),
                 size.y()};
  if (const Manifest& reference = entry_of(manifest, "georeference"); !reference.is_null())
    info.georeference = parse_georeference(reference);
  if (version >= 2) parse_version_2(manifest, info);
  return info;
}

std::string georeference_text(const Georeference& reference) {
  const auto& [origin, pose] = reference;
  return fmt::format(R"({{
    "latitude": {},
    "longitude": {},
    "altitude": {},
    "translation": [{}],
    "rotation": [{}]
  }})",
                     origin.latitude, origin.longitude, origin.altitude,
                     fmt::join(std::span(pose.translation().data(), 3), ", "),
                     fmt::join(std::span(pose.quaternion().coeffs().data(), 4), ", "));
}

std::string tile_lists_text(const std::vector<std::vector<TileIndex>>& lists) {
  std::vector<std::string> levels;
  for (const std::vector<TileIndex>& tiles : lists) {
    std::vector<std::string> pairs;
    pairs.reserve(tiles.size());
    for (const auto [x, y] : tiles) pairs.push_back(fmt::format("[{},{}]", x, y));
    levels.push_back(fmt::format("[{}]", fmt::join(pairs, ", ")));
  }
  return fmt::format("[\n    {}\n  ]", fmt::join(levels, ",\n    "));
}

}  // namespace

void write_manifest(const std::filesystem::path& folder, const MapInfo& info) {
  std::vector<std::string> storeys;
  storeys.reserve(info.storeys.size());
  for (const auto& [number, height, tiles] : info.storeys)
    storeys.push_back(fmt::format(R"({{"number": {}, "height": {:.2f}, "tiles": {}}})", number, height,
                                  tile_lists_text(tiles)));
  write_file(
      folder / manifest_name,
      fmt::format(R"({{
  "format": "{}",
  "version": {},
  "scans": {},
  "cell_size": {},
  "range": {},
  "obstacle_height": {},
  "clearance": {},
  "cloud_resolution": {},
  "has_intensity": {},
  "corner": [{}, {}],
  "size": [{}, {}],
  "georeference": {},
  "has_voxels": {},
  "has_keys": {},
  "given_poses": {},
  "tiles": {},
  "storeys": [{}]
}}
)",
                  map_format_name, map_format_version, info.scans, info.raster.cell_size, info.raster.range,
                  info.raster.obstacle_height, info.raster.clearance, info.cloud_resolution,
                  info.has_intensity, info.extent.corner.x(), info.extent.corner.y(), info.extent.width,
                  info.extent.height, info.georeference ? georeference_text(*info.georeference) : "null",
                  info.has_voxels, info.has_keys, info.given_poses, tile_lists_text(info.tiles),
                  fmt::join(storeys, ", ")));
}

MapInfo read_manifest(const std::filesystem::path& folder) {
  std::error_code error;
  if (!is_directory(folder, error))
    throw FileError(folder, error ? error.message() : "is not a map: a map is a folder");
  if (!exists(folder / manifest_name))
    throw FileError(folder, fmt::format("is not a map: it has no {}", manifest_name));
  InputFile file(folder / manifest_name);
  return naming_file(file.path(), [&] { return parse_manifest(read_text(file)); });
}

}  // namespace wayscan::detail
