#include "wayscan/io/stereo_recording.hpp"

#include "io/clouds/formats.hpp"
#include "io/folder.hpp"
#include "io/kitti_camera.hpp"
#include "io/malformed.hpp"
#include "io/recordings/name_stamps.hpp"
#include "io/recordings/scan_source.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan {
namespace detail {
namespace {

struct StereoLayout {
  const char* left;
  const char* right;
  int left_camera;
  const char* stamps;
};

/// Grey before colour: it is sharper, and KITTI's truth is of camera 0.
constexpr std::array<StereoLayout, 5> stereo_layouts{
    {{"image_0", "image_1", 0, "times.txt"},
     {"image_2", "image_3", 2, "times.txt"},
     {"image_00/data", "image_01/data", 0, "image_00/timestamps.txt"},
     {"image_02/data", "image_03/data", 2, "image_02/timestamps.txt"},
     {"left", "right", 0, "times.txt"}}};

std::vector<std::string> image_names(const std::filesystem::path& folder) {
  std::vector<std::string> names = is_directory(folder) ? names_in(folder) : std::vector<std::string>();
  std::erase_if(names, [](const std::string& name) { return extension_of(name) != ".png"; });
  return names;
}

const StereoLayout& find_stereo_layout(const std::filesystem::path& folder) {
  std::error_code error;
  if (!is_directory(folder, error)) throw FileError(folder, error ? error.message() : "is not a folder");
  const auto has_images = [&](const char* name) { return !image_names(folder / name).empty(); };
  for (const StereoLayout& layout : stereo_layouts) {
    if (has_images(layout.left) && has_images(layout.right)) return layout;
  }
  for (const StereoLayout& layout : stereo_layouts) {
    if (has_images(layout.left))
      throw FileError(
          folder, fmt::format("has left images in {}, but no right ones in {}", layout.left, layout.right));
  }
  throw FileError(
      folder,
      "holds no stereo pairs: no PNG images in image_0 and image_1, image_2 and image_3, their raw "
      "forms such as image_00/data, or left and right");
}

std::filesystem::path find_camera_calibration(const std::filesystem::path& folder) {
  for (const char* name : {"calib.txt", "calib_cam_to_cam.txt", "../calib_cam_to_cam.txt"}) {
    if (exists(folder / name)) return folder / name;
  }
  throw FileError(folder,
                  "has no calibration: no calib.txt in it, and no calib_cam_to_cam.txt in or beside it");
}

std::optional<Pose3> lidar_calibration(const std::filesystem::path& cameras) {
  const std::filesystem::path raw = cameras.parent_path() / "calib_velo_to_cam.txt";
  try {
    return read_kitti_calibration(exists(raw) ? raw : cameras);
  } catch (const FileError&) {  // a rig need not have a LiDAR
    return std::nullopt;
  }
}

}  // namespace
}  // namespace detail

StereoRecording::StereoRecording(const std::filesystem::path& folder, const RecordingOptions& options,
                                 std::filesystem::path calibration)
    : options_(options) {
  const detail::StereoLayout& layout = detail::find_stereo_layout(folder);
  if (!options.topic.empty()) throw FileError(folder, "has no topics: it is made of image files");
  left_ = folder / layout.left;
  right_ = folder / layout.right;
  names_ = detail::image_names(left_);
  info_ = {.format = "PNG pairs",
           .scans = detail::count_selected(folder, names_.size(), options),
           .total_scans = names_.size()};
  if (const std::size_t others = detail::image_names(right_).size(); others != names_.size())
    detail::tell(options.notify, "{} has {} images, but {} has {}", left_.string(), names_.size(),
                 right_.string(), others);
  stamps_ = detail::stamps_for(folder / layout.stamps, names_, options.notify);

  if (calibration.empty()) calibration = detail::find_camera_calibration(folder);
  const detail::KittiCameras cameras = detail::read_kitti_cameras(calibration, layout.left_camera);
  camera_ = cameras.camera;
  if (const auto T_camera0_lidar = detail::lidar_calibration(calibration))
    info_.T_camera_lidar = Pose3::from_translation(cameras.offset) * *T_camera0_lidar;
}

bool StereoRecording::read(StereoPair& pair) {
  if (done_ == info_.scans) return false;
  const std::size_t index = options_.first + done_++ * options_.stride;
  pair = {.time = stamps_[index]};
  const auto size_of = [](const GreyImage& image) { return std::pair(image.width(), image.height()); };
  const auto require_size = [&](const std::filesystem::path& path, const GreyImage& image,
                                std::pair<int, int> size, const char* others) {
    if (size_of(image) == size) return;
    throw FileError(path, fmt::format("has {} x {} pixels, but {} {} x {}", image.width(), image.height(),
                                      others, size.first, size.second));
  };
  GreyImage left = read_grey_image(left_ / names_[index]);
  GreyImage right = read_grey_image(right_ / names_[index]);
  require_size(right_ / names_[index], right, size_of(left), "the left image has");
  if (!size_) size_ = size_of(left);
  require_size(left_ / names_[index], left, *size_, "those before it have");
  pair.left = std::move(left);
  pair.right = std::move(right);
  return true;
}

}  // namespace wayscan
