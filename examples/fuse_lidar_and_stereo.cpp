// Runs LiDAR and stereo odometry on a KITTI recording, and writes both trajectories and their fusion.
#include <iostream>
#include <wayscan/fusion/fuse.hpp>
#include <wayscan/io/recording.hpp>
#include <wayscan/io/stereo_recording.hpp>
#include <wayscan/io/trajectory_file.hpp>
#include <wayscan/pipeline/odometry.hpp>
#include <wayscan/stereo/stereo_odometry.hpp>

int main(int argc, char** argv) try {
  if (argc != 4) throw wayscan::Error("usage: fuse_lidar_and_stereo SCANS IMAGES OUTPUT_FOLDER");
  wayscan::StereoRecording images(argv[2]);
  wayscan::StereoOdometry stereo_odometry(images.camera());
  wayscan::FusionInput stereo;
  for (wayscan::StereoPair pair; images.read(pair);) stereo.add(stereo_odometry.add(pair));

  wayscan::Recording scans = wayscan::open_recording(argv[1], {.count = images.info().scans});
  wayscan::Odometry lidar_odometry({.scan = {.elevation_offset = scans.info().elevation_offset}});
  wayscan::FusionInput lidar;
  for (wayscan::Scan scan; scans.read(scan);) lidar.add(lidar_odometry.add(scan));

  const auto T_camera_lidar = images.info().T_camera_lidar;  // without one, it is estimated
  const wayscan::Fusion fusion = wayscan::fuse(stereo, lidar, {.synchronize = {.T_a_b = T_camera_lidar}});

  const std::filesystem::path folder = argv[3];
  write_pose_files(folder / "stereo", stereo.trajectory);
  write_pose_files(folder / "lidar", in_sensor_frame(lidar.trajectory, fusion.synchronization.T_a_b));
  write_pose_files(folder / "fused", fusion.trajectory);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
