#include "io/recordings/bag_lidars.hpp"

#include <ranges>
#include <utility>

#include "io/bags/cloud_messages.hpp"
#include "io/recordings/bag_frames.hpp"
#include "io/recordings/packets.hpp"

namespace wayscan::detail {
namespace {

const Names cloud_types{"/PointCloud2", "/CustomMsg"};
const Names scan_types{"/PointCloud2", "/CustomMsg", "/LaserScan"};
const Names scan_and_packet_types{"/PointCloud2", "/CustomMsg", "/LaserScan", "/VelodyneScan", "/PacketMsg"};

constexpr const char* extrinsics_advice =
    "record /tf_static, or give each frame's pose on the vehicle with --mount FRAME=X,Y,Z,ROLL,PITCH,YAW";

std::vector<std::string> topics_with(const Bag& bag, Names types) {
  std::vector<std::string> names;
  for (const Topic& topic : bag.topics()) {
    const auto has_type = [&](std::string_view type) { return topic.type.ends_with(type); };
    if (topic.messages > 0 && std::ranges::any_of(types, has_type)) names.push_back(topic.name);
  }
  return names;
}

/// Packets are read only where the bag has nothing that is decoded already.
std::vector<std::string> default_topics(const Bag& bag) {
  std::vector<std::string> names = topics_with(bag, cloud_types);
  if (topics_with(bag, scan_types).empty()) {
    for (const Topic& topic : bag.topics()) {
      if (has_lidar_packets(topic)) names.push_back(topic.name);
    }
  }
  if (names.empty()) names = {""};  // the one LaserScan topic, or an error that lists what there is
  return names;
}

/// Those of a few messages in a row that name one.
std::vector<std::string> frames_from(Bag& bag, std::size_t first, std::size_t messages) {
  constexpr std::size_t probed = 4;  // a second LiDAR at a third of the rate still shows
  std::vector<std::string> frames;
  for (std::size_t i = first; i < messages && frames.size() < probed; ++i) {
    std::string frame = message_frame(bag, i);
    if (frame.empty() && i >= first + 2 * probed) break;
    if (!frame.empty()) frames.push_back(std::move(frame));
  }
  return frames;
}

/// An Ouster's `sweeps` count its packets, which is enough to compare it with others of its kind.
BagLidar packet_lidar(const std::filesystem::path& path, Bag& bag, const Topic& topic, Extra extra) {
  const Extras& decoder = extras_for(extra, path, ". Its topics:" + topic_table(bag.topics()));
  const std::vector<std::string> frames = extra == Extra::ouster
                                              ? std::vector{ouster_lidar_frame(bag.topics(), topic.name)}
                                              : frames_from(bag, 0, topic.messages);
  return {std::make_shared<const Bag>(bag.again()),
          topic.name,
          frames.empty() ? unnamed_lidar : frames[0],
          topic.messages,
          {},
          &decoder};
}

/// A topic is read through only if frames take turns at its start or in its middle.
void add_lidars_on(const std::filesystem::path& path, const Bag& bag, const std::string& name,
                   std::vector<BagLidar>& lidars) {
  Bag reader = bag.again();
  const Topic topic = reader.select(name, name.empty() ? scan_types : scan_and_packet_types, "clouds");
  if (const std::optional<Extra> extra = extra_of(topic))
    return lidars.push_back(packet_lidar(path, reader, topic, *extra));
  const auto selected = std::make_shared<const Bag>(reader.again());
  const std::vector<std::string> start = frames_from(reader, 0, topic.messages);
  const std::string first = start.empty() ? unnamed_lidar : start[0];
  const auto take_turns = [](const std::vector<std::string>& frames) {
    return std::ranges::adjacent_find(frames, std::not_equal_to()) != frames.end();
  };
  if (!take_turns(start) && !take_turns(frames_from(reader, topic.messages / 2, topic.messages)))
    return lidars.push_back({selected, topic.name, first, topic.messages});

  std::map<std::string, std::vector<std::size_t>> positions;
  for (std::size_t i = 0; i < topic.messages; ++i) {
    const std::string frame = message_frame(reader, i);
    positions[frame.empty() ? first : frame].push_back(i);
  }
  constexpr std::size_t most_lidars = 16;  // more names than these number the scans
  if (positions.size() > most_lidars) return lidars.push_back({selected, topic.name, first, topic.messages});
  for (auto& [frame, own] : positions)
    lidars.push_back({selected, topic.name, frame, own.size(), std::move(own)});
}

/// The first that ran all the time. The order of names decides, so it is the same one in every recording.
void put_leader_first(std::span<BagLidar> lidars) {
  constexpr double whole_share = 0.9;  // of the most sweeps, which allows for a few that were dropped
  const auto most = static_cast<double>(std::ranges::max_element(lidars, {}, &BagLidar::sweeps)->sweeps);
  const auto leader = std::ranges::find_if(
      lidars, [&](const BagLidar& lidar) { return static_cast<double>(lidar.sweeps) >= whole_share * most; });
  std::rotate(lidars.begin(), leader, leader + 1);
}

bool all_linked(std::span<const BagLidar> lidars, const FrameTree& tree) {
  return std::ranges::all_of(
      lidars, [&](const BagLidar& lidar) { return tree.find(lidars[0].frame, lidar.frame).has_value(); });
}

/// A second topic in one frame is more likely a filtered copy than another sensor.
bool all_apart(std::span<const BagLidar> lidars) {
  std::set<std::string> frames;
  return std::ranges::all_of(lidars,
                             [&](const BagLidar& lidar) { return frames.insert(lidar.frame).second; });
}

std::string lidar_table(const Bag& bag, std::span<const BagLidar> lidars) {
  std::string table;
  for (const BagLidar& lidar : lidars) {
    const Topic& topic = *std::ranges::find(bag.topics(), lidar.topic, &Topic::name);
    table += fmt::format("\n  {}  {}  {} messages in the frame {}", lidar.topic, topic.type, lidar.sweeps,
                         lidar.frame);
  }
  return table;
}

class BagScans final : public ScanSource {
 public:
  BagScans(std::filesystem::path path, BagLidar lidar, FrameTree tree)
      : path_(std::move(path)), bag_(lidar.bag->again()), lidar_(std::move(lidar)), tree_(std::move(tree)) {
    info = {.format = bag_.format(), .total_scans = lidar_.sweeps, .topics = bag_.topics()};
  }

  CloudDescription read(std::size_t position, Scan& scan, const Notify& notify) override {
    CloudDescription stored =
        bag_.read(lidar_.positions.empty() ? position : lidar_.positions[position],
                  [&](const Message& message) { return read_cloud_message(message, scan, notify); });
    if (const std::string frame = plain_frame(stored.frame); !frame.empty()) follow(frame, scan, notify);
    return stored;
  }

 private:
  /// Another frame may turn up later. It is taken for a new name, unless the old one comes back.
  void follow(const std::string& frame, Scan& scan, const Notify& notify) {
    const bool own = frame == lidar_.frame;
    came_back_ = came_back_ || (own && has_left_);
    if (own) return;
    const bool first = !std::exchange(has_left_, true);
    if (const std::optional<Pose3> T_lidar_frame = tree_.find(lidar_.frame, frame)) {
      tell(notify, "some scans of {} are in the frame {}, and are moved into {}", lidar_.topic, frame,
           lidar_.frame);
      scan.cloud = with_origin(transformed(std::move(scan.cloud), *T_lidar_frame), Vector3::Zero());
    } else if (came_back_) {
      throw FileError(path_, fmt::format("{} has scans in the frames {} and {}, which nothing links; {}",
                                         lidar_.topic, lidar_.frame, frame, extrinsics_advice));
    } else if (first) {
      tell(notify, "the frame of {} changes from {} to {}, which is taken to be the same", lidar_.topic,
           lidar_.frame, frame);
    }
  }

  std::filesystem::path path_;
  Bag bag_;
  BagLidar lidar_;
  FrameTree tree_;
  bool has_left_ = false;  // its own frame
  bool came_back_ = false;
};

}  // namespace

std::vector<BagLidar> find_lidars(const std::filesystem::path& path, const Bag& bag,
                                  const std::string& topics, const FrameTree& tree) {
  std::vector<BagLidar> lidars;
  std::vector<std::string> names;
  for (const auto word : std::views::split(topics, ',')) {
    const std::string name(trimmed(std::string_view(word.begin(), word.end())));
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  }
  const bool chosen = !names.empty();
  if (!chosen) names = default_topics(bag);
  for (const std::string& name : names) {
    const std::size_t before = lidars.size();
    add_lidars_on(path, bag, name, lidars);
    if (chosen) put_leader_first(std::span(lidars).subspan(before));
  }
  if (!chosen) put_leader_first(lidars);

  if (!chosen && names.size() > 1 && !(all_apart(lidars) && all_linked(lidars, tree)))
    throw FileError(path, fmt::format("has several topics with clouds; choose one:{}\nTo merge LiDARs, list "
                                      "their topics with commas between them, and {}",
                                      lidar_table(bag, lidars), extrinsics_advice));
  if (!all_linked(lidars, tree))
    throw FileError(path, fmt::format("has LiDARs whose extrinsics are unknown; {}:{}", extrinsics_advice,
                                      lidar_table(bag, lidars)));
  return lidars;
}

std::unique_ptr<ScanSource> open_lidar(const std::filesystem::path& path, BagLidar lidar, FrameTree tree,
                                       const std::filesystem::path& metadata, const Notify& notify) {
  if (lidar.decoder != nullptr)
    return lidar.decoder->open_packets({path, lidar.bag, lidar.topic, metadata}, notify);
  return std::make_unique<BagScans>(path, std::move(lidar), std::move(tree));
}

}  // namespace wayscan::detail
