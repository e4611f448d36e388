#include <map>

#include "io/clouds/formats.hpp"
#include "io/extras.hpp"
#include "io/folder.hpp"
#include "io/malformed.hpp"
#include "io/recordings/name_stamps.hpp"
#include "io/recordings/scan_source.hpp"
#include "io/recordings/viewpoints.hpp"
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
    if (is_one_of(extension, {".bin", ".pcd.bin", ".pcd", ".ply", ".las", ".laz", ".e57", ".xyz", ".pts"})) {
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

bool is_kitti_raw(const fs::path& folder) {
  return folder.generic_string().ends_with("/velodyne_points/data");
}

/// Where each of KITTI's layouts has the calibration of a scan.
fs::path kitti_calibration_of(const fs::path& scan) {
  const fs::path folder = scan.parent_path();
  const fs::path parent = folder.parent_path();
  if (is_kitti_raw(folder)) return parent.parent_path().parent_path() / "calib_velo_to_cam.txt";
  const bool tracking = folder.filename() != "velodyne";
  if (tracking) return parent.parent_path() / "calib" / (folder.filename().string() + ".txt");
  const fs::path of_odometry = parent / "calib.txt";
  return exists(of_odometry) ? of_odometry : parent / "calib" / (scan.stem().string() + ".txt");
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
    if (!is_directory(status)) {
      frame_ = StoredFrame();  // a single cloud stays as it is stored
      return;
    }
    prepare_extras();
    const fs::path folder = (absolute(folder_) / "").lexically_normal().parent_path();
    read_stamps(folder, notify);
    if (info.elevation_offset != 0) read_calibration(folder, notify);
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
    CloudDescription description = read_cloud(path, scan.cloud, notify);
    if (!description.viewpoint) return description;
    if (!frame_) frame_ = find_frame(notify);
    if (frame_->world) move_to_viewpoint(*description.viewpoint, scan.cloud);
    return description;
  }

 private:
  void find_scans(const fs::path& path, const Notify& notify) {
    folder_ = path;
    std::size_t left_out = 0;
    names_ = cloud_names(path, left_out);
    for (const char* inner : {"velodyne", "velodyne_points/data", "data", "scans", "Scans"}) {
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

  /// A missing extra is named once, and not at each scan.
  void prepare_extras() {
    const fs::path first = folder_ / names_.front();
    if (extension_of(first) == ".laz") extras_for(Extra::laz, first);
    if (extension_of(first) != ".e57") return;
    extras_for(Extra::e57, first);
    frame_ = StoredFrame{.world = true};  // as read_cloud puts each scan at its pose
  }

  void read_stamps(const fs::path& folder, const Notify& notify) {
    const fs::path parent = folder.parent_path();
    fs::path file = folder / "times.txt";
    if (is_kitti_raw(folder)) {
      file = parent / "timestamps.txt";
    } else if (!exists(file) && is_one_of(folder.filename().string(), {"velodyne", "scans"})) {
      file = parent / "times.txt";
    } else if (!exists(file)) {
      stamps_ = stamps_if_fitting(parent / "times.txt", names_, notify);
    }
    if (stamps_.empty()) stamps_ = stamps_for(file, names_, notify);
  }

  void read_calibration(const fs::path& folder, const Notify& notify) {
    info.format = is_kitti_raw(folder) ? "KITTI raw drive" : "KITTI sequence";
    const fs::path calibration = kitti_calibration_of(folder / names_.front());
    try {
      if (exists(calibration)) info.T_camera_lidar = read_kitti_calibration(calibration);
      if (const fs::path imu = calibration.parent_path() / "calib_imu_to_velo.txt"; exists(imu)) {
        info.T_lidar_imu = read_kitti_imu_calibration(imu);
      } else if (exists(calibration) && calibration.parent_path().filename() == "calib") {
        info.T_lidar_imu = read_kitti_imu_calibration(calibration);
      }
    } catch (const FileError& error) {
      tell(notify, "{}", error.what());  // odometry does not need it
    }
  }

  /// From the same scans whichever are selected, so that all are read alike.
  [[nodiscard]] StoredFrame find_frame(const Notify& notify) const {
    constexpr std::size_t enough = 6;
    const std::size_t count = std::min(enough, names_.size());
    std::vector<ViewedCloud> samples;
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t position = i * (names_.size() - 1) / std::max<std::size_t>(count - 1, 1);
      try {
        PointCloud cloud;
        const Pose3 viewpoint = read_cloud(folder_ / names_[position], cloud).viewpoint.value_or(Pose3());
        samples.push_back({std::move(cloud), viewpoint});
      } catch (const FileError&) {  // it is reported in its turn
      }
    }
    const StoredFrame frame = stored_frame(samples);
    tell(
        notify, "{}: the scans have a VIEWPOINT, and their points {} {}", folder_.string(),
        frame.sure ? "are" : "do not clearly show their frame. They are taken to be",
        frame.world ? "in a world frame; they are moved into the sensor's" : "in the sensor's frame already");
    return frame;
  }

  fs::path folder_;
  std::vector<std::string> names_;
  std::vector<double> stamps_;        // s
  std::optional<StoredFrame> frame_;  // once a scan has had a viewpoint
};

}  // namespace

std::unique_ptr<ScanSource> open_scan_folder(const fs::path& path, const Notify& notify) {
  return std::make_unique<ScanFolder>(path, notify);
}

}  // namespace wayscan::detail
