#include "io/scan_folder.hpp"

#include "io/text.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view numerals = "0123456789";

/// The number that a file's name consists of, as in "000012.bin" or "1669715046.182.pcd".
std::optional<double> name_as_number(std::string_view name) {
  const std::size_t extension = lower_case(name).ends_with(".pcd.bin") ? 8 : 4;
  const std::optional<double> number = to_number(name.substr(0, name.size() - extension));
  return number && std::isfinite(*number) ? number : std::nullopt;
}

/// A key that sorts numbers within names by their value. Digits after "digit." are a fraction.
std::string natural_key(std::string_view name) {
  std::string key;
  for (std::size_t i = 0; i < name.size();) {
    const std::size_t run = std::min(name.find_first_not_of(numerals, i), name.size()) - i;
    const bool fraction =
        i >= 2 && name[i - 1] == '.' && numerals.find(name[i - 2]) != std::string_view::npos;
    const std::size_t length = std::max<std::size_t>(run, 1);
    if (run > 0 && run < 24 && !fraction) key.append(24 - run, '0');
    // The extension's dot must sort before a decimal point, or 9.pcd would follow 9.5.pcd.
    key += i + 4 == name.size() ? std::string_view("!") : name.substr(i, length);
    i += length;
  }
  return key;
}

std::vector<std::string> cloud_names(const fs::path& folder) {
  std::vector<std::pair<std::string, std::string>> sorted;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    const std::string extension = lower_case(entry.path().extension().string());
    if (!name.starts_with('.') && (extension == ".bin" || extension == ".pcd"))
      sorted.emplace_back(natural_key(name), name);
  }
  if (error) throw FileError(folder, error.message());
  std::ranges::sort(sorted);
  std::vector<std::string> names;
  names.reserve(sorted.size());
  for (auto& entry : sorted) names.push_back(std::move(entry.second));
  return names;
}

/// Every name as a number, or nothing.
std::vector<double> name_numbers(const std::vector<std::string>& names) {
  std::vector<double> numbers;
  for (const std::string& name : names) {
    const std::optional<double> number = name_as_number(name);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

/// Scans that are numbered find their own line, so a folder may hold only some of a sequence.
std::vector<double> stamps_from_file(const fs::path& path, const std::vector<std::string>& names) {
  std::vector<double> stamps = read_kitti_stamps(path);
  if (stamps.size() == names.size()) return stamps;
  std::vector<double> lines = name_numbers(names);
  if (lines.empty() || lines.front() < 0 || std::ranges::max(lines) >= static_cast<double>(stamps.size())) {
    throw FileError(path, "has " + std::to_string(stamps.size()) + " stamps for " +
                              std::to_string(names.size()) + " scans");
  }
  for (double& line : lines) line = stamps[static_cast<std::size_t>(std::max(line, 0.0))];
  return lines;
}

/// Names are stamps if they have a fraction, or count s, ms, us or ns since 1970.
std::vector<double> stamps_from_names(const std::vector<std::string>& names) {
  std::vector<double> stamps = name_numbers(names);
  if (stamps.empty()) return {};
  if (stamps.front() < 1e9 &&
      std::ranges::all_of(stamps, [](double stamp) { return stamp == std::floor(stamp); }))
    return {};
  double per_second = 1;
  while (stamps.front() / per_second > 1e11) per_second *= 1000;
  for (double& stamp : stamps) stamp /= per_second;
  return stamps;
}

void find_stamps(const fs::path& stamp_file, ScanFolder& scans, const Notify& notify) {
  scans.stamps =
      exists(stamp_file) ? stamps_from_file(stamp_file, scans.names) : stamps_from_names(scans.names);
  if (!scans.stamps.empty()) return;
  if (notify) notify("the scans have no stamps, so they count as 10 Hz");
  for (std::size_t i = 0; i < scans.names.size(); ++i) scans.stamps.push_back(static_cast<double>(i) / 10);
}

/// Odometry does not need the calibration, so a file without it only gets a note.
void find_calibration(const fs::path& path, RecordingInfo& info, const Notify& notify) {
  try {
    if (exists(path)) info.T_camera_lidar = read_kitti_calibration(path);
  } catch (const FileError& error) {
    if (notify) notify(error.what());
  }
}

}  // namespace

ScanFolder list_scans(const fs::path& path, const Notify& notify) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (error) throw FileError(path, error.message());
  if (!is_directory(status)) return {path.parent_path(), {path.filename().string()}, {0.0}};

  ScanFolder scans{.folder = path};
  for (const char* inner : {"velodyne", "velodyne_points", "data", "scans"}) {
    if (is_directory(scans.folder / inner) && cloud_names(scans.folder).empty()) scans.folder /= inner;
  }
  scans.names = cloud_names(scans.folder);
  if (scans.names.empty())
    throw FileError(scans.folder, "holds no scans: no .bin or .pcd files, and no KITTI layout");

  const fs::path folder = (absolute(scans.folder) / "").lexically_normal().parent_path();
  const fs::path parent = folder.parent_path();
  const bool raw = folder.filename() == "data" && parent.filename() == "velodyne_points";
  const bool odometry = folder.filename() == "velodyne";
  const bool stamps_outside = (odometry || folder.filename() == "scans") && !exists(folder / "times.txt");
  find_stamps(raw ? parent / "timestamps.txt" : (stamps_outside ? parent : folder) / "times.txt", scans,
              notify);
  if (is_kitti_scan(folder / scans.names.front())) {
    scans.info.elevation_offset = kitti_elevation_offset;
    find_calibration(
        raw ? parent.parent_path().parent_path() / "calib_velo_to_cam.txt" : parent / "calib.txt", scans.info,
        notify);
  }
  return scans;
}

}  // namespace wayscan::detail
