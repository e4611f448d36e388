#include "wayscan/io/kitti.hpp"

#include <chrono>

#include "io/text.hpp"

namespace wayscan {
namespace {

/// The matrix on the line "name: numbers", row by row.
template <int Cols>
std::optional<Matrix<3, Cols>> calibration_entry(const std::filesystem::path& path, std::string_view name) {
  const std::string text = detail::read_text(path);
  for (detail::Lines lines(text); lines.next();) {
    const auto& fields = lines.fields();
    if (detail::lower_case(fields[0].substr(0, fields[0].find(':'))) != name) continue;
    if (fields.size() != 3 * Cols + 1) {
      throw FileError(path, lines.number(),
                      "expected " + std::to_string(3 * Cols) + " numbers, but found " +
                          std::to_string(fields.size() - 1));
    }
    Matrix<3, Cols> matrix;
    for (int i = 0; i < 3 * Cols; ++i)
      matrix(i / Cols, i % Cols) = detail::finite_number(fields[i + 1], path, lines.number());
    return matrix;
  }
  return std::nullopt;
}

/// Seconds since 1970, from "2011-09-26" and "13:10:51.158069617".
std::optional<double> date_to_seconds(std::string_view date, std::string_view time) {
  if (date.size() != 10 || date[4] != '-' || date[7] != '-' || time.size() < 8 || time[2] != ':' ||
      time[5] != ':') {
    return std::nullopt;
  }
  const auto part = [](std::string_view digits) { return detail::to_number(digits).value_or(std::nan("")); };
  const Vector3 day(part(date.substr(0, 4)), part(date.substr(5, 2)), part(date.substr(8)));
  const double seconds = 3600 * part(time.substr(0, 2)) + 60 * part(time.substr(3, 2)) + part(time.substr(6));
  if (!std::isfinite(day.sum() + seconds) || day.minCoeff() < 0) return std::nullopt;
  const auto calendar =
      std::chrono::year(static_cast<int>(day[0])) / static_cast<int>(day[1]) / static_cast<int>(day[2]);
  if (!calendar.ok()) return std::nullopt;
  return 86400 * static_cast<double>(std::chrono::sys_days(calendar).time_since_epoch().count()) + seconds;
}

}  // namespace

bool is_kitti_scan(const std::filesystem::path& path) {
  const std::string folder = absolute(path).lexically_normal().parent_path().generic_string();
  return path.extension() == ".bin" && path.stem().extension() != ".pcd" &&
         (folder.ends_with("/velodyne") || folder.ends_with("/velodyne_points/data"));
}

Pose3 read_kitti_calibration(const std::filesystem::path& path) {
  std::optional<Matrix<3, 4>> matrix = calibration_entry<4>(path, "tr");
  if (!matrix) matrix = calibration_entry<4>(path, "tr_velo_to_cam");
  if (!matrix) {
    const auto rotation = calibration_entry<3>(path, "r");
    const auto translation = calibration_entry<1>(path, "t");
    if (!rotation || !translation)
      throw FileError(path, "has no LiDAR calibration: no 'Tr:' line, and no 'R:' and 'T:' lines");
    matrix = (Matrix<3, 4>() << *rotation, *translation).finished();
    if (const auto cameras = path.parent_path() / "calib_cam_to_cam.txt"; exists(cameras)) {
      *matrix = calibration_entry<3>(cameras, "r_rect_00").value_or(Matrix3::Identity()) * *matrix;
    }
  }
  try {
    return Pose3::from_matrix(*matrix);
  } catch (const InvalidArgument& error) {
    throw FileError(path, error.what());
  }
}

std::vector<double> read_kitti_stamps(const std::filesystem::path& path) {
  const std::string text = detail::read_text(path);
  std::vector<double> stamps;
  for (detail::Lines lines(text); lines.next();) {
    const auto& fields = lines.fields();
    std::optional<double> stamp;
    if (fields.size() == 1) stamp = detail::finite_number(fields[0], path, lines.number());
    if (fields.size() == 2) stamp = date_to_seconds(fields[0], fields[1]);
    if (!stamp)
      throw FileError(path, lines.number(),
                      "expected seconds, or a date and time like 2011-09-26 13:10:51.158");
    stamps.push_back(*stamp);
  }
  return stamps;
}

}  // namespace wayscan
