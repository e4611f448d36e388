// ASPRS LAS: a binary header, and then points whose coordinates are scaled integers.
#include "io/clouds/cloud_builder.hpp"
#include "io/clouds/formats.hpp"
#include "io/clouds/las_frame.hpp"
#include "io/clouds/las_layout.hpp"
#include "io/extras.hpp"
#include "io/limits.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {
namespace {

class LasHeader {
 public:
  explicit LasHeader(InputFile& file) : bytes_(file.read(0, las::shortest_header)) {
    const unsigned major = get<std::uint8_t>(las::version);
    minor = get<std::uint8_t>(las::version + 1);
    format = get<std::uint8_t>(las::point_format);
    stride = get<std::uint16_t>(las::point_size);
    offset = get<std::uint32_t>(las::data_offset);
    compressed = format >= las::first_laz_format;
    format %= las::first_laz_format;
    if (major != 1 || format >= las::point_sizes.size())
      malformed("is LAS {}.{} with point format {}, which is not known", major, minor, format);
    if (stride < las::point_sizes.at(format))
      malformed("its points of {} bytes are too short for format {}", stride, format);
    if (offset < las::shortest_header) malformed("its points start at byte {}, inside its header", offset);
    if (minor >= las::wide_version && get<std::uint16_t>(las::header_size) >= las::wide_header)
      bytes_ = file.read(0, las::wide_header);
    bytes_.resize(las::wide_header);
    count = get<std::uint64_t>(las::wide_count);
    if (count == 0) count = get<std::uint32_t>(las::count);
    const bool only_points_follow =
        minor < las::waveform_version ||
        (minor >= las::wide_version && get<std::uint32_t>(las::extended_record_count) == 0);
    if (count == 0 && only_points_follow && !compressed && file.size() >= offset + stride)
      malformed("its header counts no points, but {} bytes follow it: it was not closed",
                file.size() - offset);
    if (count > max_cloud_points) malformed("has {} points, over the limit of {}", count, max_cloud_points);
    if (compressed) {
      laz_points_ = extras_for(Extra::laz, file.path()).open_laz(file.path());
    } else {
      file.require(offset, count * stride);
    }
  }

  /// The bytes of `rows` points, valid until the next call.
  std::string_view points(InputFile& file, std::size_t first, std::size_t rows) {
    if (!compressed) return file.read(offset + first * stride, rows * stride);
    unpacked_ = laz_points_(first, rows);
    if (unpacked_.size() != rows * stride) malformed("is cut short: it lacks some of its {} points", count);
    return unpacked_;
  }

  [[nodiscard]] CoordinateUnits units(InputFile& file) const {
    return read_las_units(
        file,
        {{get<std::uint16_t>(las::header_size), get<std::uint32_t>(las::record_count), false},
         {get<std::uint64_t>(las::extended_records), get<std::uint32_t>(las::extended_record_count), true}},
        (get<std::uint16_t>(las::global_encoding) & las::wkt_bit) != 0 || is_wide());
  }

  /// The first three are x, y and z, in the file's units times `units`.
  [[nodiscard]] std::vector<Field> fields(const Vector3& units) const {
    std::vector<Field> all;
    for (int axis = 0; axis < 3; ++axis) {
      const auto scale = get<double>(las::scales + sizeof(double) * axis);
      const auto shift = get<double>(las::offsets + sizeof(double) * axis);
      if (scale == 0 || !std::isfinite(scale + shift))
        malformed("its scale is {} and its offset {}", scale, shift);
      all.push_back({std::string(1, "xyz"[axis]), ScalarType::i32, sizeof(std::int32_t) * axis, stride, 1,
                     scale * units[axis], shift * units[axis]});
    }
    // Where each point format has these, or 0.
    constexpr std::array<std::size_t, 11> time{0, 20, 0, 20, 20, 20, 22, 22, 22, 22, 22};
    constexpr std::array<std::size_t, 11> colour{0, 0, 20, 28, 0, 28, 0, 30, 30, 0, 30};
    all.push_back({"intensity", ScalarType::u16, 3 * sizeof(std::int32_t), stride});
    all.push_back({"classification", ScalarType::u8, las::point_flags + (is_wide() ? 1 : 0), stride});
    if (time.at(format) != 0) all.push_back({"gps_time", ScalarType::f64, time.at(format), stride});
    if (colour.at(format) != 0) all.push_back({"rgb", ScalarType::u16, colour.at(format), stride, 3});
    return all;
  }

  /// Such a point counts as deleted. Version 1.0 has no flags.
  [[nodiscard]] bool is_withheld(const char* point) const {
    constexpr unsigned narrow_bit = 0x80;
    constexpr unsigned wide_bit = 0x04;
    return minor > 0 &&
           (load<std::uint8_t>(point + las::point_flags) & (is_wide() ? wide_bit : narrow_bit)) != 0;
  }

  unsigned minor = 0;
  unsigned format = 0;
  std::size_t stride = 0;
  std::size_t offset = 0;  // of the first point
  std::size_t count = 0;
  bool compressed = false;  // LAZ, whose header and records are those of LAS

 private:
  template <class T>
  [[nodiscard]] T get(std::size_t at) const {
    return load<T>(&bytes_[at]);
  }
  [[nodiscard]] bool is_wide() const { return format >= las::first_wide_format; }

  std::string bytes_;
  LazPoints laz_points_;
  std::string unpacked_;
};

double las_value(const Field& field, const char* point) {
  double stored = 0;
  decode(field.type, false, point + field.offset, 0, {&stored, 1});
  return stored * field.scale + field.shift;
}

/// The median of some points, as the bounds in a header are often stale.
Vector3 typical_las_place(InputFile& file, LasHeader& header) {
  constexpr std::size_t enough = 15;  // that a few stray points cannot decide it
  const std::vector<Field> fields = header.fields(Vector3::Ones());
  std::array<std::vector<double>, 3> values;
  for (const std::size_t i : jittered_indices(header.count, enough)) {
    const char* const point = header.points(file, i, 1).data();
    for (int axis = 0; axis < 3; ++axis) values.at(axis).push_back(las_value(fields[axis], point));
  }
  Vector3 place = Vector3::Zero();
  for (int axis = 0; axis < 3 && header.count > 0; ++axis)
    place[axis] = quantile(std::span(values.at(axis)), 0.5);
  return place;
}

/// Passes on each run of points that are not withheld, and returns how many are.
template <class Add>
std::size_t for_kept_las_points(InputFile& file, LasHeader& header, Add add) {
  constexpr std::size_t piece = 131072;  // bytes, more than any point has
  const std::size_t stride = header.stride;
  std::size_t withheld = 0;
  for (std::size_t first = 0; first < header.count; first += piece / stride) {
    const std::size_t rows = std::min(piece / stride, header.count - first);
    const std::string_view bytes = header.points(file, first, rows);
    for (std::size_t start = 0, end = 0; start < rows; start = ++end) {
      while (end < rows && !header.is_withheld(&bytes[end * stride])) ++end;
      add(bytes.substr(start * stride), end - start);
      if (end < rows) ++withheld;
    }
  }
  return withheld;
}

}  // namespace

CloudDescription read_las(InputFile& file, PointCloud& cloud, const Notify& notify) {
  LasHeader header(file);
  const CoordinateUnits units = header.units(file);
  const LasFrame frame(units, units.geographic ? typical_las_place(file, header) : Vector3::Zero(), notify);
  const std::vector<Field> fields = header.fields(frame.scales());
  CloudBuilder builder({fmt::format("{} 1.{}, point format {}", header.compressed ? "LAZ" : "LAS",
                                    header.minor, header.format),
                        fields, false, "s"},
                       cloud);
  const std::size_t likely = std::min(header.count, file.size());  // nothing has checked the count of a LAZ
  cloud.points.reserve(likely);
  cloud.intensities.reserve(likely);
  const auto add_projected = [&](std::string_view bytes, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      const char* const point = &bytes[i * header.stride];
      const Vector2 ground = frame.project(las_value(fields[0], point), las_value(fields[1], point));
      builder.add_point([&](Eigen::Index field) {
        return field < ground.size() ? ground[field] : las_value(fields[field], point);
      });
    }
  };
  const std::size_t withheld =
      for_kept_las_points(file, header, [&](std::string_view bytes, std::size_t count) {
        frame.geographic() ? add_projected(bytes, count) : builder.add(bytes, count);
      });
  if (withheld > 0)
    tell(notify, "{}: {} points are marked as withheld, and left out", file.path().string(), withheld);
  CloudDescription stored = builder.finish(notify);
  if (!frame.geographic()) stored.units = frame.scales();
  return stored;
}

}  // namespace wayscan::detail
