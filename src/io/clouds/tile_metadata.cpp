#include "io/clouds/tile_metadata.hpp"

#include <yaml-cpp/yaml.h>

#include <set>

#include "io/clouds/formats.hpp"
#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

// A comment, because Autoware takes every key that it does not know for a tile.
constexpr std::string_view tile_offset_mark = "# subtracted from x, y and z: ";
constexpr double max_tile_coordinate = 1e9;  // m; beyond any map projection

/// With plain spaces and line ends: yaml-cpp knows neither a lone CR nor the no-break spaces of a web page.
std::string tile_metadata_text(const std::filesystem::path& path) {
  InputFile file(path);
  constexpr std::string_view no_break_space = "\xC2\xA0";
  const std::string text = naming_file(path, [&] { return read_text(file, max_metadata_bytes); });
  std::string plain;
  for (std::string_view rest = text; !rest.empty();) {
    const bool space = rest.starts_with(no_break_space);
    const char next = rest.front() == '\r' ? '\n' : rest.front();
    plain += space ? ' ' : next;
    rest.remove_prefix(space || rest.starts_with("\r\n") ? 2 : 1);
  }
  return plain;
}

std::size_t line_of_node(const YAML::Node& node) { return static_cast<std::size_t>(node.Mark().line) + 1; }

double tile_length(const YAML::Node& value, const std::filesystem::path& file, std::size_t line) {
  const double length = finite_number(trimmed(value.Scalar()), file, line);
  if (std::abs(length) > max_tile_coordinate)
    throw FileError(file, line, fmt::format("{} m is beyond any map", length));
  return length;
}

CloudTile listed_tile(const std::string& name, const YAML::Node& corner, const std::filesystem::path& file,
                      std::size_t line) {
  if (!corner.IsSequence() || corner.size() != 2)
    throw FileError(file, line, fmt::format("{} needs a tile's corner, as in [1200, 2500]", excerpt(name)));
  const std::filesystem::path within = std::filesystem::path(name).lexically_normal();
  if (within.empty() || within.has_root_path() || *within.begin() == "..")
    throw FileError(file, line, fmt::format("{} is not a name within the map's folder", excerpt(name)));
  return {within, {tile_length(corner[0], file, line), tile_length(corner[1], file, line)}, Vector2::Zero()};
}

std::vector<CloudTile> listed_tiles(const YAML::Node& root, const std::filesystem::path& file) {
  if (!root.IsMap()) throw FileError(file, "is not a list of tiles, with lines such as 'x_resolution: 20'");
  std::vector<CloudTile> tiles;
  Vector2 size = Vector2::Zero();
  std::set<std::filesystem::path> keys;
  for (const auto& entry : root) {
    const std::string& key = entry.first.Scalar();
    const std::size_t line = line_of_node(entry.first);
    if (!keys.insert(std::filesystem::path(key).lexically_normal()).second)
      throw FileError(file, line, fmt::format("{} is given twice", excerpt(key)));
    if (is_one_of(key, {"x_resolution", "y_resolution"})) {
      double& side = size[key == "x_resolution" ? 0 : 1];
      side = tile_length(entry.second, file, line);
      if (side <= 0) throw FileError(file, line, key + " must be positive");
    } else {
      tiles.push_back(listed_tile(key, entry.second, file, line));
    }
  }
  if (size.x() == 0) throw FileError(file, "has no x_resolution");
  if (size.y() == 0) throw FileError(file, "has no y_resolution");
  if (tiles.empty()) throw FileError(file, "lists no tiles");
  for (CloudTile& tile : tiles) tile.size = size;
  return tiles;
}

}  // namespace

bool is_tile_metadata(const std::filesystem::path& file) {
  std::error_code unknown;
  if (!is_one_of(extension_of(file), {".yaml", ".yml"}) || !is_regular_file(file, unknown)) return false;
  if (lower_case(file.filename().string()) == tile_metadata_name) return true;
  const std::string text = lower_case(tile_metadata_text(file));
  const auto has = [&](std::string_view part) { return text.find(part) != std::string::npos; };
  const bool of_another_kind = has("rosbag2_bagfile_information") || has(".osm");
  return (has("x_resolution") || has("y_resolution") || has(".pcd:")) && (!of_another_kind || has(".pcd:"));
}

TileMetadata read_tile_metadata(const std::filesystem::path& file) {
  if (InputFile(file).size() > max_metadata_bytes)
    throw FileError(file, fmt::format("is larger than {} bytes", max_metadata_bytes));
  const std::string text = tile_metadata_text(file);
  TileMetadata metadata;
  try {
    metadata.tiles = listed_tiles(YAML::Load(text), file);
  } catch (const YAML::Exception& error) {
    throw FileError(file, static_cast<std::size_t>(error.mark.line) + 1,
                    fmt::format("is not YAML ({})", printable(error.msg)));
  }
  if (const std::size_t mark = text.find(tile_offset_mark); mark != std::string::npos) {
    const std::size_t start = mark + tile_offset_mark.size();
    metadata.offset = printable(text.substr(start, text.find('\n', start) - start));
  }
  return metadata;
}

void write_tile_metadata(const std::filesystem::path& file, const TileMetadata& metadata) {
  const Vector2& size = metadata.tiles.front().size;
  std::string text = fmt::format("x_resolution: {:.1f}\ny_resolution: {:.1f}\n", size.x(), size.y());
  if (!metadata.offset.empty()) text += fmt::format("{}{}\n", tile_offset_mark, metadata.offset);
  for (const CloudTile& tile : metadata.tiles)
    text += fmt::format("{}: [{:.0f}, {:.0f}]\n", tile.file.string(), tile.corner.x(), tile.corner.y());
  write_file(file, text);
}

}  // namespace wayscan::detail
