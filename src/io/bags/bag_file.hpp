// One file of a bag, in any container format.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "io/input_file.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

using ChannelId = std::uint32_t;

/// The messages of one publisher, or of all that share a topic.
struct Channel {
  std::string topic{};
  std::string type{};
  std::string encoding{};  ///< "ros1" and "cdr" can be read
  std::size_t messages = 0;
};

using Channels = std::map<ChannelId, Channel>;

/// Where a file has a message.
struct MessagePlace {
  double log_time = 0;       ///< s
  std::uint64_t block = 0;   ///< the byte at which its chunk starts, or its row in a database
  std::uint32_t offset = 0;  ///< in the unpacked chunk
  ChannelId channel = 0;
};

using MessagePlaces = std::vector<MessagePlace>;

struct MessageList {
  MessagePlaces places;  ///< in the order of the file
  std::string damage;    ///< why some may be missing
};

struct StoredMessage {
  ChannelId channel = 0;
  double log_time = 0;       ///< s
  std::string_view bytes{};  ///< valid until the next read
};

/// All methods throw Malformed.
class BagFile {
 public:
  virtual ~BagFile() = default;

  /// What the file holds: from its index, or from a walk through it that warns of any damage.
  virtual Channels survey(const Notify& notify) = 0;

  /// The messages of some channels.
  virtual MessageList list(const Channels& wanted) = 0;

  /// A listed message. They may be read in any order.
  virtual StoredMessage read(const MessagePlace& place) = 0;
};

std::unique_ptr<BagFile> open_ros1_bag(const InputFile& file);
std::unique_ptr<BagFile> open_mcap(const InputFile& file);
std::unique_ptr<BagFile> open_sqlite_bag(const InputFile& file);

/// Adds a channel unless it is known.
void add_channel(Channels& channels, ChannelId id, std::string_view topic, std::string_view type,
                 std::string_view encoding);

}  // namespace wayscan::detail
