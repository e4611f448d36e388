// What a bag says about the frames of its sensors.
#pragma once

#include "io/bags/bag.hpp"
#include "wayscan/core/frame_tree.hpp"

namespace wayscan::detail {

/// Adds the transforms of /tf_static, in any namespace.
void add_static_transforms(const Bag& bag, FrameTree& tree, const Notify& notify);

/// The frame of a message of the topic that a bag has selected, or for Odometry that of its body. It is empty
/// if the message is unreadable.
std::string message_frame(Bag& bag, std::size_t position);

/// A frame's name as a message has it, fit to be compared and printed.
std::string frame_name(std::string_view stored);

}  // namespace wayscan::detail
