#include "wayscan/io/kitti.hpp"

#include <utility>

#include "io/kitti_camera.hpp"
#include "io/malformed.hpp"
#include "io/text/cells.hpp"
#include "io/text/table.hpp"

namespace wayscan {
namespace {

/// The matrix on the line "name: numbers", row by row.
template <int Cols>
std::optional<Matrix<3, Cols>> calibration_entry(const std::filesystem::path& path, std::string_view name) {
  detail::InputFile file(path);
  const std::string text = detail::read_text(file);
  detail::Lines lines(text);
  while (detail::naming_file(path, [&] { return lines.next(); })) {
    const std::string_view line = detail::trimmed(lines.line(), " \t\"");
    const std::size_t end = std::min(line.find_first_of(": \t,;"), line.size());
    if (detail::lower_case(line.substr(0, end)) != name) continue;
    const std::string_view numbers = detail::trimmed(line.substr(end), ": \t,;\"");
    detail::Words cells;
    detail::split_cells(numbers, detail::find_separator(numbers), cells);
    if (cells.size() != 3 * Cols)
      throw FileError(path, lines.number(),
                      fmt::format("expected {} numbers, but found {}", 3 * Cols, cells.size()));
    Matrix<3, Cols> matrix;
    for (int i = 0; i < 3 * Cols; ++i)
      matrix(i / Cols, i % Cols) = detail::finite_number(cells[i], path, lines.number());
    return matrix;
  }
  return std::nullopt;
}

/// The first of these entries, which KITTI's benchmarks each spell in their own way.
template <int Cols>
std::optional<Matrix<3, Cols>> any_calibration_entry(const std::filesystem::path& path, detail::Names names) {
  for (const std::string_view name : names) {
    if (auto matrix = calibration_entry<Cols>(path, name)) return matrix;
  }
  return std::nullopt;
}

/// From the lines "R:" and "T:".
std::optional<Matrix<3, 4>> rigid_entries(const std::filesystem::path& path) {
  const auto rotation = calibration_entry<3>(path, "r");
  const auto translation = calibration_entry<1>(path, "t");
  if (!rotation || !translation) return std::nullopt;
  return (Matrix<3, 4>() << *rotation, *translation).finished();
}

Pose3 calibration_pose(const std::filesystem::path& path, const Matrix<3, 4>& matrix) {
  try {
    return Pose3::from_matrix(matrix);
  } catch (const InvalidArgument& error) {
    throw FileError(path, error.what());
  }
}

}  // namespace

bool is_kitti_scan(const std::filesystem::path& path) {
  constexpr std::size_t sequence_digits = 4;  // in the tracking benchmark
  const std::filesystem::path folder = absolute(path).lexically_normal().parent_path();
  const std::string name = folder.filename().string();
  const std::filesystem::path above = folder.parent_path().filename();
  const bool numbered =
      name.size() == sequence_digits && name.find_first_not_of("0123456789") == std::string::npos;
  return path.extension() == ".bin" && path.stem().extension() != ".pcd" &&
         (name == "velodyne" || (above == "velodyne" && numbered) ||
          (above == "velodyne_points" && name == "data"));
}

Pose3 read_kitti_calibration(const std::filesystem::path& path) {
  if (const auto rectified = calibration_entry<4>(path, "tr")) return calibration_pose(path, *rectified);
  std::filesystem::path cameras = path;
  std::optional<Matrix<3, 4>> matrix = any_calibration_entry<4>(path, {"tr_velo_to_cam", "tr_velo_cam"});
  if (!matrix) {
    matrix = rigid_entries(path);
    if (const auto beside = path.parent_path() / "calib_cam_to_cam.txt"; exists(beside)) cameras = beside;
  }
  if (!matrix)
    throw FileError(path,
                    "has no LiDAR calibration: no 'Tr:' line, none with 'Tr_velo_to_cam' or 'Tr_velo_cam', "
                    "and no 'R:' and 'T:' lines");
  const auto rectify = any_calibration_entry<3>(cameras, {"r0_rect", "r_rect", "r_rect_00"});
  return calibration_pose(path, rectify.value_or(Matrix3::Identity()) * *matrix);
}

Pose3 read_kitti_imu_calibration(const std::filesystem::path& path) {
  std::optional<Matrix<3, 4>> matrix = any_calibration_entry<4>(path, {"tr_imu_to_velo", "tr_imu_velo"});
  if (!matrix) matrix = rigid_entries(path);
  if (!matrix)
    throw FileError(path, "has no 'R:' and 'T:' lines, and none with 'Tr_imu_to_velo' or 'Tr_imu_velo'");
  return calibration_pose(path, *matrix);
}

detail::KittiCameras detail::read_kitti_cameras(const std::filesystem::path& path, int left) {
  const auto projection = [&](int number) {
    auto matrix = calibration_entry<4>(path, fmt::format("p{}", number));
    if (!matrix) matrix = calibration_entry<4>(path, fmt::format("p_rect_0{}", number));
    if (!matrix)
      throw FileError(path,
                      fmt::format("has no camera {0}: no 'P{0}:' line, and no 'P_rect_0{0}:' line", number));
    if (!(matrix->diagonal().minCoeff() > 0))
      throw FileError(path, fmt::format("the focal length of camera {} must be positive", number));
    return Matrix<3, 4>(*matrix / (*matrix)(2, 2));
  };
  const Matrix<3, 4> first = projection(left);
  const Matrix<3, 4> second = projection(left + 1);
  Matrix3 difference = second.leftCols<3>() - first.leftCols<3>();
  const double right_shift = std::exchange(difference(0, 2), 0);
  if (difference.norm() > 0.5)
    throw FileError(path, "the two cameras are not rectified: their focal lengths or rows differ");
  const auto offset = [](const Matrix<3, 4>& matrix) {
    return Vector3(matrix.leftCols<3>().triangularView<Eigen::Upper>().solve(matrix.col(3)));
  };
  const double baseline = offset(first).x() - offset(second).x();
  if (!(baseline > 0))
    throw FileError(path,
                    fmt::format("camera {} must lie to the right of camera {}, but the baseline is {:.4g} m",
                                left + 1, left, baseline));
  return {{first.diagonal().head<2>(), first.col(2).head<2>(), baseline, right_shift}, offset(first)};
}

std::vector<double> read_kitti_stamps(const std::filesystem::path& path, const Notify& notify) {
  detail::InputFile file(path);
  detail::Table table(file);
  table.find_header(detail::is_stamp_name);
  if (table.width() > 1)
    table.fail("expected one stamp: seconds, or a date and time like 2011-09-26 13:10:51.158");
  std::vector<double> stamps;
  while (table.next()) stamps.push_back(table.stamp(0));
  table.to_seconds(0, stamps, notify);
  return stamps;
}

}  // namespace wayscan
