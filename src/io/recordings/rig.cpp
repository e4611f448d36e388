// Puts a recording's LiDARs, its frame tree and the user's mounts together.
#include "io/recordings/bag_frames.hpp"
#include "io/recordings/bag_lidars.hpp"
#include "io/recordings/merged_scans.hpp"
#include "io/recordings/packets.hpp"
#include "io/signature.hpp"

namespace wayscan::detail {
namespace {

std::string base_of(const RecordingOptions& options) {
  return options.base_frame.empty() ? "base_link" : plain_frame(options.base_frame);
}

/// Those without a name are added once the scans' `frame` is known.
void add_mounts(const RecordingOptions& options, const std::string& frame, FrameTree& tree) {
  for (const Mount& mount : options.mounts) {
    const std::string child = mount.frame.empty() ? frame : plain_frame(mount.frame);
    require(child != base_of(options), "a mount is for a sensor's frame, and not for the vehicle's own");
    if (!child.empty()) tree.add(base_of(options), child, mount.T_base_frame);
  }
}

std::unique_ptr<ScanSource> open_bag_rig(const std::filesystem::path& path, const RecordingOptions& options) {
  const Bag bag(path, options.notify);
  FrameTree tree;
  add_static_transforms(bag, tree, options.notify);
  add_mounts(options, "", tree);
  const std::vector<BagLidar> lidars = find_lidars(path, bag, options.topic, tree);
  const auto sweeps_of = [&](const BagLidar& lidar) {
    return std::make_unique<SweepTimer>(
        [=, metadata = options.metadata](const Notify& notify) {
          return open_lidar(path, lidar, tree, metadata, notify);
        },
        options.unit.value_or(1), options.notify);
  };
  std::vector<std::string> topics{lidars[0].topic};
  std::vector<std::string> others;
  auto merged = std::make_unique<MergedScans>(sweeps_of(lidars[0]));
  for (const BagLidar& lidar : std::span(lidars).subspan(1)) {
    merged->add_follower(lidar.frame, sweeps_of(lidar),
                         tree.find(lidars[0].frame, lidar.frame).value_or(Pose3()));
    others.push_back(lidar.frame);
    if (lidar.topic != topics.back()) topics.push_back(lidar.topic);
  }
  if (!others.empty())
    tell(options.notify, "the sweeps of {} are merged into those of {}, by their extrinsics",
         fmt::join(others, ", "), lidars[0].frame);
  merged->info.topic = fmt::format("{}", fmt::join(topics, ","));
  merged->info.frame = lidars[0].frame;
  merged->info.lidars = lidars.size();
  merged->info.frames = std::move(tree);
  return merged;
}

std::unique_ptr<ScanSource> open_capture_rig(const std::filesystem::path& path,
                                             const RecordingOptions& options) {
  const auto open = [input =
                         PacketInput{path, nullptr, options.topic, options.metadata}](const Notify& notify) {
    return extras_for(Extra::capture, input.path).open_packets(input, notify);
  };
  return std::make_unique<SweepTimer>(open, options.unit.value_or(1), options.notify);
}

/// An E57 of one scan is a cloud file like any other.
std::unique_ptr<ScanSource> open_cloud_files(const std::filesystem::path& path, const Notify& notify) {
  if (signature_at(path) == Signature::e57) {
    std::unique_ptr<ScanSource> scans = extras_for(Extra::e57, path).open_e57(path);
    if (scans->info.total_scans > 1) return scans;
  }
  return open_scan_folder(path, notify);
}

std::unique_ptr<ScanSource> open_folder_rig(const std::filesystem::path& path,
                                            const RecordingOptions& options) {
  auto sweeps =
      std::make_unique<SweepTimer>([path](const Notify& notify) { return open_cloud_files(path, notify); },
                                   options.unit.value_or(1), options.notify);
  if (!options.topic.empty()) throw FileError(path, "has no topics: it is made of cloud files");
  sweeps->info.frame = unnamed_lidar;
  return sweeps;
}

std::unique_ptr<ScanSource> open_any_rig(const std::filesystem::path& path, const RecordingOptions& options) {
  if (!bag_files(path).empty()) return open_bag_rig(path, options);
  return signature_at(path) == Signature::capture ? open_capture_rig(path, options)
                                                  : open_folder_rig(path, options);
}

}  // namespace

std::unique_ptr<ScanSource> open_rig(const std::filesystem::path& path, const RecordingOptions& options) {
  if (options.unit) require_positive(*options.unit, "the unit of length");
  std::unique_ptr<ScanSource> source = open_any_rig(path, options);
  RecordingInfo& info = source->info;
  link_own_imu(info);
  add_mounts(options, info.frame, info.frames);
  if (options.base_frame.empty() && options.mounts.empty()) return source;
  info.T_base_lidar = info.frames.find(base_of(options), info.frame);
  if (info.T_base_lidar || options.base_frame.empty()) return source;
  const std::vector<std::string> known = info.frames.frames();
  throw FileError(
      path,
      fmt::format("nothing links the scans' frame {} to {}; give the LiDAR's pose in that frame with "
                  "--mount X,Y,Z,ROLL,PITCH,YAW. {}{}",
                  info.frame, excerpt(options.base_frame),
                  known.empty() ? "There is no /tf_static" : "The known frames: ", fmt::join(known, ", ")));
}

}  // namespace wayscan::detail
