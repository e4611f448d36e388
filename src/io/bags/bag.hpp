// A bag as its user sees it: topics, whatever the container and however many files it is split into.
#pragma once

#include <optional>
#include <vector>

#include "io/bags/bag_file.hpp"
#include "io/bags/bag_folder.hpp"
#include "io/bags/unpack.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/recording.hpp"

namespace wayscan::detail {

struct Message {
  std::string_view type;  ///< as ROS 1 spells it, such as "sensor_msgs/Imu"
  std::string_view encoding;
  double log_time;         ///< s
  std::string_view bytes;  ///< valid until the next read
};

/// All errors are FileErrors.
class Bag {
 public:
  /// It keeps `notify`, which `select` may call, as may that of any reader made by `again`.
  Bag(const std::filesystem::path& path, const Notify& notify);

  /// Another reader of the same files, and of the same topic if one is chosen. It does not survey, unpack or
  /// list them again.
  [[nodiscard]] Bag again() const;

  [[nodiscard]] const std::string& format() const { return format_; }
  [[nodiscard]] const std::vector<Topic>& topics() const { return topics_; }

  /// Chooses the topic called `name`, or if that is empty the only one whose type ends as one of `types`.
  /// `what` says in an error what was looked for. The messages are put in the `order_of_events`.
  const Topic& select(const std::string& name, Names types, std::string_view what);

  /// Passes a message of that topic to `decode`, which may throw Malformed. Reading in order is quickest.
  template <class Decode>
  auto read(std::size_t position, Decode decode) {
    try {
      return decode(message_at(position));
    } catch (const Malformed& error) {
      throw FileError(path_of(position),
                      fmt::format("message {} of {}: {}", position, selected_, error.what()));
    }
  }

 private:
  struct Part {
    std::filesystem::path path;
    std::optional<InputFile> unpacked;  // if it is compressed as a whole
    Channels channels{};

    [[nodiscard]] InputFile input() const { return unpacked ? *unpacked : InputFile(path); }
  };

  struct Entry {
    std::size_t part;
    MessagePlace place;
  };

  Bag() = default;
  void add_part(Part part);
  void list_messages();
  void put_in_order();
  [[nodiscard]] const std::filesystem::path& path_of(std::size_t position) const;
  Message message_at(std::size_t position);

  std::filesystem::path path_;
  Notify notify_;
  std::string format_;
  std::vector<Part> parts_;
  std::vector<Topic> topics_;
  std::string selected_;
  std::vector<Entry> entries_;                             // of the selected topic
  std::string damage_;                                     // why they may be fewer than counted
  std::map<std::size_t, std::unique_ptr<BagFile>> files_;  // the open ones, by part
  Unpacker unpacker_;
};

/// For a message: each topic on a new line.
std::string topic_table(const std::vector<Topic>& topics);

}  // namespace wayscan::detail
