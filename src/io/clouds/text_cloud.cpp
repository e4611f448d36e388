// XYZ, CSV and PTS: a point in each row of a table.
#include "io/clouds/cloud_builder.hpp"
#include "io/clouds/formats.hpp"
#include "io/clouds/point_rows.hpp"
#include "io/text/table.hpp"

namespace wayscan::detail {
namespace {

/// The axis that a heading names, in the spellings of surveyors and of common viewers.
std::optional<char> axis_named(std::string_view name) {
  if (name == "easting" || name == "east") return 'x';
  if (name == "northing" || name == "north") return 'y';
  if (is_one_of(name, {"elevation", "height", "up"})) return 'z';
  for (const std::string_view prefix : {"", "p", "pos_", "position_", "point_", "points_", "points_m_xyz_"}) {
    if (name.size() != prefix.size() + 1 || !name.starts_with(prefix)) continue;
    if (name.back() >= 'x') return name.back();
    if (prefix.starts_with("points") && name.back() >= '0' && name.back() <= '2')
      return name.back() - '0' + 'x';
  }
  return std::nullopt;
}

PointLayout named_columns(const Table& table) {
  PointLayout layout{"text"};
  for (std::size_t i = 0; i < table.width(); ++i) {
    const auto& [name, unit] = table.headings()[i];
    Field& field = layout.fields.emplace_back(Field{name});
    const std::optional<char> axis = axis_named(name);
    if (!axis) continue;
    const std::string letter(1, *axis);
    if (name != letter && table.column({letter})) continue;
    field.name = letter;
    field.scale = 1 / table.units_per_si(i, Quantity::length);
  }
  return layout;
}

/// Four columns are x, y, z and intensity, and seven add a colour. Six add a colour or a normal only.
PointLayout unnamed_columns(const Table& table, const std::filesystem::path& path, const Notify& notify) {
  if (const std::string_view header = table.unknown_header(); !header.empty())
    malformed("its header {} does not name the columns x, y and z", excerpt(header));
  if (table.width() < 3)
    table.fail(fmt::format("has {} columns, but a point needs x, y and z", table.width()));
  PointLayout layout{"text", {{"x"}, {"y"}, {"z"}}};
  if (table.width() == 4 || table.width() == 7) layout.fields.push_back({"intensity"});
  if (table.width() > 3 && extension_of(path) != ".pts")
    tell(notify, "no header names the {} columns, so the first are taken as x, y, z{}", table.width(),
         layout.fields.size() == 4 ? " and intensity" : "");
  while (layout.fields.size() < table.width())
    layout.fields.push_back({fmt::format("column {}", layout.fields.size() + 1)});
  return layout;
}

}  // namespace

CloudDescription read_text_cloud(InputFile& file, PointCloud& cloud, const Notify& notify) {
  Table table(file, {.row_counts = true});
  if (table.width() == 0) malformed("holds no points");
  const bool named = table.find_header([](std::string_view name) { return axis_named(name) == 'x'; });
  const PointLayout layout = named ? named_columns(table) : unnamed_columns(table, file.path(), notify);
  CloudBuilder builder(layout, cloud);
  std::size_t rows = 0;
  for (; table.next(); ++rows) {
    builder.add_point([&](std::size_t column) {
      const Field& field = layout.fields[column];
      return table.number(column) * field.scale;
    });
  }
  if (table.announced_rows().value_or(rows) != rows)
    malformed("has {} points, but announces {}", rows, *table.announced_rows());
  return builder.finish(notify);
}

void write_xyz(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  RowFormat format = RowFormat::of(cloud, ' ');
  if (std::exchange(format.time, false)) tell(options.notify, ".xyz has no place for the points' times");
  write_point_rows(path, "", cloud, format);
}

void write_csv(const std::filesystem::path& path, const PointCloud& cloud,
               const WriteCloudOptions& /*options*/) {
  const RowFormat format = RowFormat::of(cloud, ',');
  std::string header;
  for (const Field& field : format.fields()) header += field.name + ",";
  header.back() = '\n';
  write_point_rows(path, header, cloud, format);
}

}  // namespace wayscan::detail
