#include <map>

#include "io/clouds/formats.hpp"
#include "io/folder.hpp"
#include "io/malformed.hpp"
#include "io/recordings/name_stamps.hpp"
#include "io/recordings/scan_source.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan::detail {
namespace {

namespace fs = std::filesystem;

bool has_digit(const std::string& name) { return name.find_first_of("0123456789") != std::string::npos; }

/// The scans among a folder's files: those of the commonest kind, and the numbered ones if most are.
/// `others` hears how many cloud files that leaves out.
std::vector<std::string> cloud_names(const fs::path& folder, std::size_t& others) {
  std::map<std::string, std::vector<std::string>> clouds;
  std::map<std::string, std::vector<std::string>> tables;  // these may be poses, stamps or labels
  for (std::string& name : names_in(folder)) {
    const std::string extension = extension_of(name);
    if (is_one_of(extension, {".bin", ".pcd.bin", ".pcd", ".ply", ".las", ".laz", ".xyz", ".pts"})) {
      clouds[extension].push_back(std::move(name));
    } else if (is_one_of(extension, {".csv", ".txt", ".asc"}) && has_digit(name)) {
      tables[extension].push_back(std::move(name));
    }
  }
  std::vector<std::string> names;
  others = 0;
  for (auto& [extension, group] : clouds) {
    others += group.size();
    if (group.size() > names.size()) names = std::move(group);
  }
  for (auto& [extension, group] : tables) {
    if (names.size() > 1 || group.size() <= 2 * names.size()) continue;
    others += group.size();
    names = std::move(group);
  }
  if (2 * std::ranges::count_if(names, has_digit) > std::ssize(names))
    std::erase_if(names, std::not_fn(has_digit));
  others -= names.size();
  return names;
}

class ScanFolder final : public ScanSource {
 public:
  ScanFolder(const fs::path& path, const Notify& notify) {
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (error) throw FileError(path, error.message());
    if (is_directory(status)) {
      find_scans(path, notify);
      info.format = "folder";
    } else {
      folder_ = path.parent_path();
      names_ = {path.filename().string()};
      stamps_ = {0.0};
      info.format = "file";
    }
    info.total_scans = names_.size();
    if (is_kitti_scan(folder_ / names_.front())) info.elevation_offset = kitti_elevation_offset;
    if (is_directory(status)) read_side_files(notify);
  }

  CloudDescription read(std::size_t position, Scan& scan, const Notify& notify) override {
    scan.time = stamps_[position];
    const fs::path path = folder_ / names_[position];
    // Among others, an empty .bin is a sweep without returns.
    std::error_code unknown;
    if (names_.size() > 1 && path.extension() == ".bin" && file_size(path, unknown) == 0) {
      tell(notify, "{}: the file is empty", path.string());
      scan.cloud.clear();
      return {"KITTI .bin"};
    }
    return read_cloud(path, scan.cloud, notify);
  }

 private:
  void find_scans(const fs::path& path, const Notify& notify) {
    folder_ = path;
    std::size_t left_out = 0;
    names_ = cloud_names(path, left_out);
    for (const char* inner : {"velodyne", "velodyne_points/data", "data", "scans"}) {
      if (!is_directory(path / inner)) continue;
      std::size_t others = 0;
      std::vector<std::string> names = cloud_names(path / inner, others);
      if (names.size() <= names_.size()) continue;
      folder_ = path / inner;
      names_ = std::move(names);
      left_out = others;
    }
    if (names_.empty()) throw FileError(path, "holds no scans: no cloud files, no bag and no KITTI layout");
    if (left_out > 0)
      tell(notify, "{}: reading {} files named like {}, and not {} other cloud files", folder_.string(),
           names_.size(), excerpt(names_.front()), left_out);
  }

  void read_side_files(const Notify& notify) {
    const fs::path folder = (absolute(folder_) / "").lexically_normal().parent_path();
    const fs::path parent = folder.parent_path();
    const bool raw = folder.filename() == "data" && parent.filename() == "velodyne_points";
    const bool outside =
        is_one_of(folder.filename().string(), {"velodyne", "scans"}) && !exists(folder / "times.txt");
    const fs::path stamp_file = raw ? parent / "timestamps.txt" : (outside ? parent : folder) / "times.txt";
    stamps_ = stamps_for(stamp_file, names_, notify);

    if (info.elevation_offset == 0) return;
    info.format = raw ? "KITTI raw drive" : "KITTI sequence";
    const fs::path calibration =
        raw ? parent.parent_path().parent_path() / "calib_velo_to_cam.txt" : parent / "calib.txt";
    try {
      if (exists(calibration)) info.T_camera_lidar = read_kitti_calibration(calibration);
      if (const fs::path imu = calibration.parent_path() / "calib_imu_to_velo.txt"; exists(imu))
        info.T_lidar_imu = read_kitti_imu_calibration(imu);
    } catch (const FileError& error) {
      tell(notify, "{}", error.what());  // odometry does not need it
    }
  }

  fs::path folder_;
  std::vector<std::string> names_;
  std::vector<double> stamps_;  // s
};

}  // namespace

std::unique_ptr<ScanSource> open_scan_folder(const fs::path& path, const Notify& notify) {
  return std::make_unique<ScanFolder>(path, notify);
}

}  // namespace wayscan::detail
