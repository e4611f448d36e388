#include "io/maps/cloud_spool.hpp"

#include "io/bytes.hpp"
#include "io/clouds/point_rows.hpp"
#include "io/input_file.hpp"
#include "wayscan/cloud/downsample.hpp"

namespace wayscan::detail {

CloudSpool::CloudSpool(std::filesystem::path scratch_folder, double resolution)
    : folder_(std::move(scratch_folder)),
      resolution_(resolution),
      side_(resolution * std::ceil(50 / resolution)) {
  require_positive(resolution, "the cloud's resolution");
}

std::filesystem::path CloudSpool::file_of(TileIndex square) const {
  return folder_ / fmt::format("{}_{}", square.x, square.y);
}

Vector3 CloudSpool::corner_of(TileIndex square) const { return {side_ * square.x, side_ * square.y, 0}; }

void CloudSpool::add(const PointCloud& cloud) {
  require_aligned_fields(cloud);
  has_intensity_ |= cloud.has_intensity();
  std::map<TileIndex, std::string> rows;
  auto recent = rows.end();
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 position = cloud.position(i);
    if (!(position.array().abs() < 1e10).all()) continue;
    const TileIndex square{static_cast<int>(std::floor(position.x() / side_)),
                           static_cast<int>(std::floor(position.y() / side_))};
    const Point3 offset = (position - corner_of(square)).cast<float>();
    if (recent == rows.end() || recent->first != square) recent = rows.try_emplace(square).first;
    append_bytes(recent->second, std::array{offset.x(), offset.y(), offset.z(),
                                            cloud.has_intensity() ? cloud.intensities[i] : 0});
  }
  for (const auto& [square, bytes] : rows) append_rows(square, bytes);
}

void CloudSpool::append_rows(TileIndex square, std::string_view rows) {
  std::error_code reported_below;
  if (squares_.empty()) create_directory(folder_, reported_below);
  squares_.insert(square);
  std::ofstream file(file_of(square), std::ios::binary | std::ios::app);
  if (!file.write(rows.data(), std::ssize(rows)).flush())
    throw FileError(file_of(square), "cannot write: " + system_cause());
}

void CloudSpool::append(const std::filesystem::path& other_folder, TileIndex square, bool has_intensity) {
  has_intensity_ |= has_intensity;
  InputFile file(other_folder / file_of(square).filename());
  append_rows(square, file.read(0, file.size()));
}

void CloudSpool::thin() {
  for (const TileIndex square : squares_) {
    const PointCloud cloud = thinned(square);
    std::string rows;
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const Point3 offset = (cloud.position(i) - corner_of(square)).cast<float>();
      append_bytes(rows, std::array{offset.x(), offset.y(), offset.z(), cloud.intensities[i]});
    }
    write_file(file_of(square), rows);
  }
}

PointCloud CloudSpool::thinned(TileIndex square) const {
  InputFile file(file_of(square));
  PointCloud cloud{.origin = corner_of(square)};
  for (ByteReader rows(file.read(0, file.size())); !rows.empty();) {
    const auto [x, y, z, intensity] = rows.get<std::array<float, 4>>();
    cloud.points.emplace_back(x, y, z);
    cloud.intensities.push_back(intensity);
  }
  return voxel_downsample(cloud, resolution_);
}

void CloudSpool::finish(const std::filesystem::path& path) {
  RowFormat format{.intensity = has_intensity_};
  std::size_t count = 0;  // the header needs it first
  for (const TileIndex square : squares_) {
    count += thinned(square).size();
    format.wide |= RowFormat::of({.origin = corner_of(square)}, 0).wide;
  }
  OutputFile file(path);
  file.write(pcd_header(format, count));
  for (const TileIndex square : squares_) append_point_rows(file, thinned(square), format);
  file.commit();
  std::error_code ignored;
  remove_all(folder_, ignored);
}

}  // namespace wayscan::detail
