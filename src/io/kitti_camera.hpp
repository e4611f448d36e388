#pragma once

#include <filesystem>

#include "wayscan/stereo/camera.hpp"

namespace wayscan::detail {

struct KittiCameras {
  StereoCamera camera;
  Vector3 offset;  ///< m: where camera 0 lies in the left camera's frame
};

/// Cameras `left` and `left + 1`, from the lines "P0:" of a calib.txt or "P_rect_00:" of a
/// calib_cam_to_cam.txt.
KittiCameras read_kitti_cameras(const std::filesystem::path& path, int left);

}  // namespace wayscan::detail
