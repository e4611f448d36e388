#include "wayscan/io/content.hpp"

#include "io/clouds/formats.hpp"
#include "io/limits.hpp"
#include "io/logs/gnss_formats.hpp"
#include "io/logs/oxts.hpp"
#include "io/logs/tables.hpp"
#include "io/signature.hpp"

namespace wayscan {

Content content_of(const std::filesystem::path& path) {
  using namespace detail;
  if (is_directory(path))
    return exists(path / "dataformat.txt") || path.filename() == "oxts" ? Content::gnss : Content::scans;
  const bool named_as_cloud =
      is_one_of(extension_of(path), {".bin", ".pcd.bin", ".pcd", ".ply", ".las", ".laz", ".e57", ".xyz",
                                     ".pts", ".bag", ".db3", ".mcap", ".yaml"});
  const bool perhaps_receiver = extension_of(path) == ".bin";  // as a dump of a serial port is often named
  if ((named_as_cloud && !perhaps_receiver) || !is_regular_file(path))
    return Content::scans;  // a pipe can be read only once
  InputFile file(path);
  if (file.size() == 0 && perhaps_receiver) return Content::scans;  // a sweep without returns
  if (signature_of(file) != Signature::none) return Content::scans;
  if (perhaps_receiver)
    return holds_nmea(file.read_up_to(0, max_header_bytes)) ? Content::gnss : Content::scans;
  if (is_gnss_text(file)) return Content::gnss;
  Table table(file, {.row_counts = true, .bytes = 2 * max_header_bytes});
  if (table.width() == 0) return Content::scans;
  if (is_gnss_table(table) || table.width() == oxts_columns) return Content::gnss;
  if (is_imu_table(table)) return Content::imu;
  if (is_trajectory_table(table)) return Content::trajectory;
  return !table.find_header({"x"}) && is_vehicle_table(table) ? Content::vehicle_log : Content::scans;
}

CloudSummary summarize(const PointCloud& cloud) {
  CloudSummary summary{.points = cloud.size()};
  Eigen::AlignedBox3d box;
  Vector3 sum = Vector3::Zero();
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    if (!cloud.points[i].allFinite()) continue;
    ++summary.finite_points;
    summary.zero_points += static_cast<std::size_t>(cloud.position(i).isZero(0));
    sum += cloud.points[i].cast<double>();
    box.extend(cloud.position(i));
  }
  if (summary.finite_points == 0) return summary;
  summary.centroid = cloud.origin + sum / static_cast<double>(summary.finite_points);
  summary.min = box.min();
  summary.max = box.max();
  return summary;
}

}  // namespace wayscan
