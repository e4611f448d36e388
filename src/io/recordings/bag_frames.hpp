// What a bag says about the frames of its sensors.
#pragma once

#include "io/bags/bag.hpp"
#include "wayscan/core/frame_tree.hpp"

namespace wayscan::detail {

/// The parent and the pose in it, by child. The last for each child holds.
using Transforms = std::map<std::string, std::pair<std::string, Pose3>>;

/// Adds those of a TFMessage. Throws Malformed.
void add_transforms(const Message& message, Transforms& transforms);

/// Adds the transforms of /tf_static, in any namespace.
void add_static_transforms(const Bag& bag, FrameTree& tree, const Notify& notify);

/// The frame of a message, or for Odometry that of its body. Throws Malformed.
std::string frame_of_message(const Message& message);

/// The same for the topic that a bag has selected. It is empty if the message is unreadable.
std::string message_frame(Bag& bag, std::size_t position);

/// A frame's name as a message has it, fit to be compared and printed.
std::string frame_name(std::string_view stored);

}  // namespace wayscan::detail
