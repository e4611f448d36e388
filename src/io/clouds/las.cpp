// ASPRS LAS: a binary header, and then points whose coordinates are scaled integers.
#include "io/clouds/cloud_builder.hpp"
#include "io/clouds/formats.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

// Where the header has each entry.
namespace las {
constexpr std::size_t version = 24;
constexpr std::size_t software = 58;
constexpr std::size_t header_size = 94;
constexpr std::size_t data_offset = 96;
constexpr std::size_t point_format = 104;
constexpr std::size_t point_size = 105;
constexpr std::size_t count = 107;
constexpr std::size_t scales = 131;
constexpr std::size_t offsets = 155;
constexpr std::size_t shortest_header = 227;
constexpr std::size_t wide_count = 247;  // from version 1.4 on

/// Of the point formats 0 to 10, without any extra bytes.
constexpr std::array<std::size_t, 11> point_sizes{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
}  // namespace las

std::vector<Field> las_fields(std::string_view header, unsigned format, std::size_t stride) {
  std::vector<Field> fields;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto scale = load<double>(&header[las::scales + 8 * axis]);
    const auto shift = load<double>(&header[las::offsets + 8 * axis]);
    if (scale == 0 || !std::isfinite(scale + shift))
      malformed("its scale is {} and its offset {}", scale, shift);
    fields.push_back({std::string(1, "xyz"[axis]), ScalarType::i32, 4 * axis, stride, 1, scale, shift});
  }
  fields.push_back({"intensity", ScalarType::u16, 12, stride});
  fields.push_back({"classification", ScalarType::u8, format < 6 ? 15U : 16U, stride});
  if (format != 0 && format != 2)
    fields.push_back({"gps_time", ScalarType::f64, format < 6 ? 20U : 22U, stride});
  constexpr std::array<std::size_t, 11> colour{0, 0, 20, 28, 0, 28, 0, 30, 30, 0, 30};
  if (colour.at(format) != 0) fields.push_back({"rgb", ScalarType::u16, colour.at(format), stride, 3});
  return fields;
}

/// How a cloud's finite points become integers.
struct LasScaling {
  std::uint32_t count = 0;
  Eigen::AlignedBox3d box;
  Vector3 offset = Vector3::Zero();
  double step = 1e-4;  // m
  float intensity_gain = 1;

  LasScaling(const std::filesystem::path& path, const PointCloud& cloud) {
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      if (!cloud.points[i].allFinite()) continue;
      box.extend(cloud.position(i));
      ++count;
    }
    if (count == 0) box.extend(offset);
    offset = box.center().array().round();
    const double extent = box.sizes().maxCoeff();
    if (extent > 4e9 * step) step = 1e-3;
    if (!(extent <= 4e9 * step))
      throw FileError(path,
                      fmt::format("the points span {:.0f} m, more than LAS holds to a millimetre", extent));
    if (std::ranges::none_of(cloud.intensities, [](float value) { return value > 1; }))
      intensity_gain = 65535;
  }
};

/// Version 1.2, which every tool reads.
std::string las_header(const LasScaling& scaling, std::uint8_t format) {
  std::string header = "LASF";
  header.resize(las::version);
  header += "\x01\x02OTHER";
  header.resize(las::software);
  header += "wayscan";
  header.resize(las::header_size);
  append_bytes(header, std::uint16_t{las::shortest_header}, std::uint32_t{las::shortest_header}, 0U, format,
               static_cast<std::uint16_t>(las::point_sizes.at(format)), scaling.count, scaling.count);
  header.resize(las::scales);
  append_bytes(header, scaling.step, scaling.step, scaling.step);
  for (const double offset : scaling.offset) append_bytes(header, offset);
  for (int axis = 0; axis < 3; ++axis) append_bytes(header, scaling.box.max()[axis], scaling.box.min()[axis]);
  return header;
}

}  // namespace

CloudDescription read_las(InputFile& file, PointCloud& cloud, const Notify& notify) {
  const std::string header(file.read(0, las::shortest_header));
  const unsigned major = load<std::uint8_t>(&header[las::version]);
  const unsigned minor = load<std::uint8_t>(&header[las::version + 1]);
  const unsigned format = load<std::uint8_t>(&header[las::point_format]);
  if (format >= 64)
    malformed(
        "is compressed LAZ; convert it to LAS first, for example with: laszip -i in.laz -o out.las, or: "
        "pdal translate in.laz out.las");
  if (major != 1 || format >= las::point_sizes.size())
    malformed("is LAS {}.{} with point format {}, which is not known", major, minor, format);
  const std::size_t stride = load<std::uint16_t>(&header[las::point_size]);
  if (stride < las::point_sizes.at(format))
    malformed("its points of {} bytes are too short for format {}", stride, format);
  const std::size_t offset = load<std::uint32_t>(&header[las::data_offset]);
  if (offset < las::shortest_header) malformed("its points start at byte {}, inside its header", offset);
  std::size_t count = minor >= 4 ? load<std::uint64_t>(file.read(las::wide_count, 8).data()) : 0;
  if (count == 0) count = load<std::uint32_t>(&header[las::count]);
  if (count == 0 && minor < 3 && file.size() >= offset + stride)
    malformed("its header counts no points, but {} bytes follow it: it was not closed", file.size() - offset);

  CloudBuilder builder({fmt::format("LAS 1.{}, point format {}", minor, format),
                        las_fields(header, format, stride), false, "s"},
                       cloud);
  builder.add(file, offset, count, stride);
  return builder.finish(notify);
}

void write_las(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  const LasScaling scaling(path, cloud);
  if (scaling.count < cloud.size()) tell(options.notify, "LAS has no place for points that are not finite");
  if (std::ranges::any_of(cloud.intensities, [](float value) { return value < 0 || value > 65535; }))
    tell(options.notify, "LAS clips intensities to the range from 0 to 65535");
  OutputFile file(path);
  std::string bytes = las_header(scaling, cloud.has_time() ? 1 : 0);
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    if (!cloud.points[i].allFinite()) continue;
    const Vector3 steps = (cloud.position(i) - scaling.offset) / scaling.step;
    for (const double value : steps) append_bytes(bytes, static_cast<std::int32_t>(std::lround(value)));
    const float intensity = cloud.has_intensity() ? cloud.intensities[i] * scaling.intensity_gain : 0;
    constexpr std::uint16_t only_return = 0b001'001;
    append_bytes(bytes,
                 static_cast<std::uint16_t>(intensity > 0 ? std::lround(std::min(intensity, 65535.0F)) : 0),
                 only_return, 0U);
    if (cloud.has_time()) append_bytes(bytes, static_cast<double>(cloud.times[i]));
    if (bytes.size() < 65536) continue;
    file.write(bytes);
    bytes.clear();
  }
  file.write(bytes);
  file.commit();
}

}  // namespace wayscan::detail
