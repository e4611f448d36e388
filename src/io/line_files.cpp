#include "wayscan/io/line_files.hpp"

#include <fmt/ranges.h>

#include <set>

#include "io/malformed.hpp"
#include "io/text/table.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan {
namespace {

struct LineKind {
  const char* file;  // without its extension
  const char* name;
  const char* lanelet_type;
  std::vector<Polyline> RoadLines::*lines;
};

constexpr std::array<LineKind, 2> line_kinds{{{"boundaries", "boundary", "curbstone", &RoadLines::boundaries},
                                              {"markings", "marking", "line_thin", &RoadLines::markings}}};

std::filesystem::path line_file(const std::filesystem::path& folder, const LineKind& kind,
                                const char* extension) {
  return (folder / kind.file).replace_extension(extension);
}

/// A line's lists of positions. It has several if it crosses the antimeridian, where RFC 7946 has it cut, or
/// viewers would draw it around the world.
std::vector<std::string> geojson_parts(const Polyline& line, const Georeference& reference) {
  constexpr double antimeridian = 180;
  std::vector<std::string> parts(1);
  const auto add = [&](const GeoPoint& place) {
    parts.back() += fmt::format("{}[{:.8f},{:.8f},{:.3f}]", parts.back().empty() ? "" : ",", place.longitude,
                                place.latitude, place.altitude);
  };
  std::optional<GeoPoint> last;
  for (const Vector3& vertex : line.vertices) {
    const GeoPoint place = to_geo(reference, vertex);
    if (last && std::abs(place.longitude - last->longitude) > antimeridian) {
      const double edge = std::copysign(antimeridian, last->longitude);
      const double across = place.longitude + 2 * edge - last->longitude;
      const double share = across == 0 ? 0 : (edge - last->longitude) / across;
      const double latitude = std::lerp(last->latitude, place.latitude, share);
      const double altitude = std::lerp(last->altitude, place.altitude, share);
      add({latitude, edge, altitude});
      parts.emplace_back();
      add({latitude, -edge, altitude});
    }
    add(place);
    last = place;
  }
  return parts;
}

/// RFC 7946: longitude first, and heights over the ellipsoid.
std::string as_geojson(std::span<const Polyline> lines, const LineKind& kind, const Georeference& reference) {
  std::vector<std::string> features;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].vertices.size() < 2) continue;
    const std::vector<std::string> parts = geojson_parts(lines[i], reference);
    const bool cut = parts.size() > 1;
    features.push_back(fmt::format(R"({{"type":"Feature","properties":{{"line":{},"kind":"{}"}},)"
                                   R"("geometry":{{"type":"{}","coordinates":[{}]}}}})",
                                   i, kind.name, cut ? "MultiLineString" : "LineString",
                                   cut ? fmt::format("[{}]", fmt::join(parts, "],[")) : parts[0]));
  }
  return fmt::format("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n",
                     fmt::join(features, ",\n"));
}

/// Lanelet2 needs every `id` to be unique, even among nodes and ways, and positive.
std::string as_osm(std::span<const Polyline> lines, const LineKind& kind, const Georeference& reference,
                   std::size_t& id) {
  std::string nodes;
  std::string ways;
  for (const Polyline& line : lines) {
    if (line.vertices.size() < 2) continue;
    ways += fmt::format("  <way id=\"{}\" version=\"1\">\n", ++id);
    const std::size_t first = id + 1;
    for (const Vector3& vertex : line.vertices) {
      const bool closes = &vertex == &line.vertices.back() && line.closed();
      ways += fmt::format("    <nd ref=\"{}\"/>\n", closes ? first : ++id);
      if (closes) continue;
      const GeoPoint place = to_geo(reference, vertex);
      nodes += fmt::format(
          "  <node id=\"{}\" version=\"1\" lat=\"{:.9f}\" lon=\"{:.9f}\"><tag k=\"ele\" "
          "v=\"{:.3f}\"/></node>\n",
          id, place.latitude, place.longitude, place.altitude);
    }
    ways += fmt::format("    <tag k=\"type\" v=\"{}\"/>\n  </way>\n", kind.lanelet_type);
  }
  return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<osm version=\"0.6\" generator=\"wayscan\">\n" + nodes +
         ways + "</osm>\n";
}

}  // namespace

void write_polylines(const std::filesystem::path& path, std::span<const Polyline> lines, int decimals) {
  detail::require(decimals >= 0 && decimals <= 17, "the decimals must be from 0 to 17");
  std::string table = "line,x,y,z\n";
  for (std::size_t i = 0; i < lines.size(); ++i) {
    for (const Vector3& vertex : lines[i].vertices) {
      if (!vertex.allFinite())
        throw FileError(path, fmt::format("line {} has a vertex that is not finite", i));
      table += fmt::format("{},{:.{}f}\n", i, fmt::join(std::span(vertex.data(), 3), ","), decimals);
    }
  }
  write_file(path, table);
}

std::vector<Polyline> read_polylines(const std::filesystem::path& path) {
  detail::InputFile file(path);
  detail::Table table(file);
  if (table.is_bare_header({"line"})) return {};
  std::array<std::size_t, 4> columns{};
  const bool headed = table.find_header({"line"});
  for (std::size_t i = 0; const char* name : {"line", "x", "y", "z"}) {
    const auto column = headed ? table.column({name}) : std::nullopt;
    if (!column)
      throw FileError(path, fmt::format("has no column \"{}\"; its header must be line,x,y,z", name));
    columns.at(i++) = *column;
  }
  std::vector<Polyline> lines;
  std::set<double> begun;
  for (double last = not_measured; table.next();) {
    const double line = table.finite(columns[0]);
    if (line != last && !begun.insert(line).second) table.fail(fmt::format("goes back to the line {}", line));
    if (line != last) lines.emplace_back();
    const auto metres = [&](std::size_t column) {
      return table.finite(column) / table.units_per_si(column, detail::Quantity::length);
    };
    lines.back().vertices.emplace_back(metres(columns[1]), metres(columns[2]), metres(columns[3]));
    last = line;
  }
  return lines;
}

void write_road_lines(const std::filesystem::path& folder, const RoadLines& lines,
                      const std::optional<Georeference>& georeference) {
  for (std::size_t id = 0; const LineKind& kind : line_kinds) {
    write_polylines(line_file(folder, kind, "csv"), lines.*kind.lines, 2);
    if (georeference) {
      write_file(line_file(folder, kind, "geojson"), as_geojson(lines.*kind.lines, kind, *georeference));
      write_file(line_file(folder, kind, "osm"), as_osm(lines.*kind.lines, kind, *georeference, id));
      continue;
    }
    std::error_code absent;
    for (const char* extension : {"geojson", "osm"}) remove(line_file(folder, kind, extension), absent);
  }
}

RoadLines read_road_lines(const std::filesystem::path& folder) {
  if (!is_directory(folder)) throw FileError(folder, "is not a folder");
  RoadLines lines;
  for (const LineKind& kind : line_kinds) {
    if (exists(line_file(folder, kind, "csv")))
      lines.*kind.lines = read_polylines(line_file(folder, kind, "csv"));
  }
  return lines;
}

}  // namespace wayscan
