// Which LiDARs a bag has: each on a topic of its own, or several taking turns on one.
#pragma once

#include "io/extras.hpp"

namespace wayscan::detail {

struct BagLidar {
  std::shared_ptr<const Bag> bag;  ///< with the topic selected
  std::string topic;
  std::string frame;
  std::size_t sweeps = 0;
  std::vector<std::size_t> positions{};  ///< of its messages, if it shares the topic
  const Extras* decoder = nullptr;       ///< if they are raw packets
};

/// Those on the `topics`, which are parted by commas. Without any, those on the only topic with scans, or on
/// all of them if the tree shows them to be different sensors of one vehicle. The leading one comes first,
/// and the tree links all others to it. Throws FileError.
std::vector<BagLidar> find_lidars(const std::filesystem::path& path, const Bag& bag,
                                  const std::string& topics, const FrameTree& tree);

/// `metadata` is for raw packets.
std::unique_ptr<ScanSource> open_lidar(const std::filesystem::path& path, BagLidar lidar, FrameTree tree,
                                       const std::filesystem::path& metadata, const Notify& notify);

}  // namespace wayscan::detail
