#include "io/bytes.hpp"
#include "io/clouds/formats.hpp"
#include "io/clouds/las_layout.hpp"
#include "io/extras.hpp"
#include "io/scratch_folder.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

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

void write_scaled_las(const std::filesystem::path& path, const PointCloud& cloud, const LasScaling& scaling,
                      const WriteCloudOptions& options) {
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

}  // namespace

void write_las(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  write_scaled_las(path, cloud, LasScaling(path, cloud), options);
}

void write_laz(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  const Extras& extras = extras_for(Extra::laz, path);
  const ScratchFolder scratch;
  const std::filesystem::path plain = scratch.path() / "cloud.las";
  write_scaled_las(plain, cloud, LasScaling(path, cloud), options);
  extras.copy_las(plain, path, options.notify);
}

}  // namespace wayscan::detail
