#include "wayscan/io/cloud_file.hpp"

#include <array>
#include <bit>
#include <cstring>

#include "io/files.hpp"
#include "io/pcd.hpp"
#include "io/point_fields.hpp"
#include "io/text.hpp"
#include "wayscan/io/output_file.hpp"

static_assert(std::endian::native == std::endian::little,
              "binary clouds are read and written as little-endian");

namespace wayscan {
namespace {

/// Rows of `Floats` numbers that start with x, y, z and intensity.
template <std::size_t Floats>
void read_float_rows(const std::filesystem::path& path, PointCloud& cloud) {
  using Row = std::array<float, Floats>;
  detail::InputFile file = detail::open_input(path);
  const std::size_t count = file.size / sizeof(Row);
  if (file.size == 0) throw FileError(path, "the file is empty");
  if (file.size % sizeof(Row) != 0) {
    throw FileError(path, "is truncated or of another format: its " + std::to_string(file.size) +
                              " bytes are not a whole number of " + std::to_string(sizeof(Row)) +
                              "-byte points");
  }
  if (count > detail::max_cloud_points)
    throw FileError(path, "has over " + std::to_string(detail::max_cloud_points) + " points");
  cloud.points.resize(count);
  cloud.intensities.resize(count);
  cloud.times.clear();
  cloud.origin.setZero();

  std::array<Row, 4096> rows;  // small enough to stay in the cache between the two copies
  for (std::size_t first = 0; first < count; first += rows.size()) {
    const std::size_t size = std::min(rows.size(), count - first);
    if (!file.stream.read(reinterpret_cast<char*>(rows.data()),
                          static_cast<std::streamsize>(size * sizeof(Row)))) {
      throw FileError(path, "could not be read to its end");
    }
    for (std::size_t i = 0; i < size; ++i) {
      std::memcpy(cloud.points[first + i].data(), rows[i].data(), sizeof(Point3));
      cloud.intensities[first + i] = rows[i][3];
    }
  }
}

void write_float_rows(const std::filesystem::path& path, const PointCloud& cloud) {
  std::vector<std::array<float, 4>> rows(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 point = cloud.position(i).cast<float>();
    rows[i] = {point.x(), point.y(), point.z(), cloud.has_intensity() ? cloud.intensities[i] : 0};
  }
  write_file(path, {reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(rows[0])});
}

}  // namespace

void read_cloud(const std::filesystem::path& path, PointCloud& cloud, const Notify& notify) {
  const std::string name = detail::lower_case(path.filename().string());
  if (name.ends_with(".pcd")) {
    detail::read_pcd(path, cloud, notify);
  } else if (name.ends_with(".bin")) {
    name.ends_with(".pcd.bin") ? read_float_rows<5>(path, cloud) : read_float_rows<4>(path, cloud);
    if (notify) notify(detail::no_point_times);
  } else {
    detail::open_input(path);  // a missing file is the likelier mistake
    throw FileError(path, "is not of a known kind: clouds are read from .bin and .pcd files");
  }
}

PointCloud read_cloud(const std::filesystem::path& path, const Notify& notify) {
  PointCloud cloud;
  read_cloud(path, cloud, notify);
  return cloud;
}

void write_cloud(const std::filesystem::path& path, const PointCloud& cloud) {
  detail::require_aligned_fields(cloud);
  const std::string name = detail::lower_case(path.filename().string());
  if (name.ends_with(".pcd")) {
    detail::write_pcd(path, cloud);
  } else if (name.ends_with(".bin") && !name.ends_with(".pcd.bin")) {
    write_float_rows(path, cloud);
  } else {
    throw FileError(path, "is not of a known kind: clouds are written as .bin and .pcd files");
  }
}

}  // namespace wayscan
