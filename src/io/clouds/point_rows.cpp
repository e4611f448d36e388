#include "io/clouds/point_rows.hpp"

#include <charconv>
#include <utility>

namespace wayscan::detail {
namespace {

/// Of the positions that this float stands for, one with few decimals: most likely the one that was read.
double roundest_position(double origin, float offset) {
  const double position = origin + offset;
  for (const double per_metre : {1e3, 1e4, 1e5, 1e6}) {
    const double rounded = std::nearbyint(position * per_metre) / per_metre;
    if (static_cast<float>(rounded - origin) == offset) return rounded;
  }
  return position;
}

template <class Number>
char* put_value(char* at, Number value, char separator) {
  if (separator == 0) return static_cast<char*>(std::memcpy(at, &value, sizeof(value))) + sizeof(value);
  at = std::to_chars(at, at + 32, std::isnan(value) ? std::abs(value) : value).ptr;
  *at = separator;
  return at + 1;
}

}  // namespace

RowFormat RowFormat::of(const PointCloud& cloud, char separator) {
  return {cloud.origin.norm() > 8192, cloud.has_intensity(), cloud.has_time(), separator};
}

std::vector<Field> RowFormat::fields() const {
  const ScalarType type = wide ? ScalarType::f64 : ScalarType::f32;
  std::vector<Field> fields{{"x", type}, {"y", type}, {"z", type}};
  if (intensity) fields.push_back({"intensity", ScalarType::f32});
  if (time) fields.push_back({"time", ScalarType::f32});
  return fields;
}

void append_point_rows(OutputFile& file, const PointCloud& cloud, const RowFormat& format) {
  constexpr std::size_t piece = 65536;

  std::string buffer(piece + 256, 0);  // and room for one more row
  char* at = buffer.data();
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      const double origin = cloud.origin[axis];
      const float offset = cloud.points[i][axis];
      at = format.wide ? put_value(at, roundest_position(origin, offset), format.separator)
                       : put_value(at, static_cast<float>(origin + offset), format.separator);
    }
    if (format.intensity)
      at = put_value(at, cloud.has_intensity() ? cloud.intensities[i] : 0, format.separator);
    if (format.time) at = put_value(at, cloud.times[i], format.separator);
    if (format.separator != 0) at[-1] = '\n';
    if (at >= buffer.data() + piece) file.write({buffer.data(), std::exchange(at, buffer.data())});
  }
  file.write({buffer.data(), at});
}

void write_point_rows(const std::filesystem::path& path, std::string_view header, const PointCloud& cloud,
                      const RowFormat& format) {
  OutputFile file(path);
  file.write(header);
  append_point_rows(file, cloud, format);
  file.commit();
}

}  // namespace wayscan::detail
