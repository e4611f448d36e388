// One file of a bag, in any container format.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <set>

#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

using ChannelId = std::uint32_t;

/// The messages of one publisher, or of all that share a topic.
struct Channel {
  std::string topic{};
  std::string type{};
  std::string encoding{};  ///< "ros1" and "cdr" can be read
  std::size_t messages = 0;
  bool in_order = true;  ///< the file has them in the order of their log times
};

using Channels = std::map<ChannelId, Channel>;

struct StoredMessage {
  ChannelId channel = 0;
  double log_time = 0;       ///< s
  std::string_view bytes{};  ///< valid until the next read
};

/// All methods throw Malformed.
class BagFile {
 public:
  virtual ~BagFile() = default;

  /// What the file holds: from its index, or with a warning from a walk through it.
  virtual Channels survey(const Notify& notify) = 0;

  /// Chooses what `read` counts. It is called once, on a newly opened file.
  virtual void select(const Channels& wanted) = 0;

  /// A message by its position among the selected ones. Positions must increase, even after a failure.
  virtual StoredMessage read(std::size_t position) = 0;
};

std::unique_ptr<BagFile> open_ros1_bag(const std::filesystem::path& path);
std::unique_ptr<BagFile> open_mcap(const std::filesystem::path& path);
std::unique_ptr<BagFile> open_sqlite_bag(const std::filesystem::path& path);

/// Adds a channel unless it is known.
void add_channel(Channels& channels, ChannelId id, std::string_view topic, std::string_view type,
                 std::string_view encoding);

}  // namespace wayscan::detail
