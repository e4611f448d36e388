// A bag as its user sees it: topics, whatever the container and however many files it is split into.
#pragma once

#include <vector>

#include "io/bags/bag_file.hpp"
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

/// The files of the bag at `path`, in order. It is empty if `path` is neither a bag nor a folder with one.
std::vector<std::filesystem::path> bag_files(const std::filesystem::path& path);

/// All errors are FileErrors.
class Bag {
 public:
  Bag(const std::filesystem::path& path, const Notify& notify);

  /// Another reader of the same files, with no topic chosen. It does not survey them again.
  [[nodiscard]] Bag again() const;

  [[nodiscard]] const std::string& format() const { return format_; }
  [[nodiscard]] const std::vector<Topic>& topics() const { return topics_; }

  /// Chooses the topic called `name`, or if that is empty the only one whose type ends as one of `types`.
  /// `what` says in an error what was looked for.
  const Topic& select(const std::string& name, Names types, std::string_view what);

  /// Passes a message of that topic to `decode`, which may throw Malformed. Positions must increase.
  template <class Decode>
  auto read(std::size_t position, Decode decode) {
    try {
      return decode(message_at(position));
    } catch (const Malformed& error) {
      throw FileError(parts_[part_].path,
                      fmt::format("message {} of {}: {}", position, selected_, error.what()));
    }
  }

 private:
  struct Part {
    std::filesystem::path path;
    Channels channels;
  };

  Bag() = default;
  void add_part(const std::filesystem::path& path, const Notify& notify);
  [[nodiscard]] Channels selected_in(const Part& part) const;
  [[nodiscard]] std::size_t messages_in(const Part& part) const;
  Message message_at(std::size_t position);

  std::filesystem::path path_;
  std::string format_;
  std::vector<Part> parts_;
  std::vector<Topic> topics_;
  std::string selected_;
  std::size_t part_ = 0;
  std::size_t part_start_ = 0;  // the position of its first message
  std::unique_ptr<BagFile> file_;
  Unpacker unpacker_;
};

}  // namespace wayscan::detail
