#include "io/recordings/bag_frames.hpp"

#include "io/bags/message_reader.hpp"
#include "io/limits.hpp"

namespace wayscan::detail {

void add_transforms(const Message& message, Transforms& transforms) {
  constexpr double norm_slack = 0.01;  // launch files round their quaternions
  MessageReader reader(message, MessageReader::Headless());
  for (std::size_t left = reader.list_length(); left > 0; --left) {
    reader.take_header(message);
    const std::string parent = frame_name(reader.frame());
    const std::string child = frame_name(reader.text());
    const Vector3 translation = reader.doubles<3>();
    const Pose3::Quaternion rotation(reader.doubles<4>());
    if (translation.allFinite() && std::abs(rotation.norm() - 1) < norm_slack && parent != child)
      transforms[child] = {parent, {rotation.normalized(), translation}};
    if (transforms.size() > max_frames) malformed("it has over {} frames", max_frames);
  }
}

std::string frame_name(std::string_view stored) {
  return plain_frame(printable(stored.substr(0, max_name_bytes)));
}

void add_static_transforms(const Bag& bag, FrameTree& tree, const Notify& notify) {
  constexpr std::size_t most_messages = 1000;  // one for each publisher; a bridge may repeat them for ever
  Transforms transforms;
  const Names types{"/TFMessage", "/tfMessage"};
  for (const Topic& topic : bag.topics()) {
    const auto has_type = [&](std::string_view type) { return topic.type.ends_with(type); };
    if (!topic.name.ends_with("tf_static") || topic.messages == 0 || std::ranges::none_of(types, has_type))
      continue;
    Bag reader = bag.again();
    reader.select(topic.name, types, "transforms");
    std::string damage;
    for (std::size_t i = 0; i < std::min(topic.messages, most_messages); ++i) {
      try {
        reader.read(i, [&](const Message& message) { add_transforms(message, transforms); });
      } catch (const FileError& error) {
        damage = error.what();
      }
    }
    if (!damage.empty()) tell(notify, "{}; some extrinsics may be missing", damage);
  }
  if (transforms.size() > max_frames) return;
  for (const auto& [child, link] : transforms) tree.add(link.first, child, link.second);
}

std::string frame_of_message(const Message& message) {
  MessageReader reader(message);
  return frame_name(message.type.ends_with("/Odometry") ? reader.text() : reader.frame());
}

std::string message_frame(Bag& bag, std::size_t position) {
  try {
    return bag.read(position, frame_of_message);
  } catch (const FileError&) {
    return {};  // whoever reads its content reports it
  }
}

}  // namespace wayscan::detail
