#include "io/bags/bag.hpp"

#include "io/folder.hpp"
#include "io/limits.hpp"
#include "io/signature.hpp"

namespace wayscan::detail {
namespace {

struct OpenBagFile {
  std::unique_ptr<BagFile> file;
  const char* format;
};

OpenBagFile open_bag_file(const std::filesystem::path& path) {
  InputFile file(path);
  const Signature signature = signature_of(file);
  if (signature == Signature::ros1_bag) return {open_ros1_bag(path), "ROS 1 bag"};
  if (signature == Signature::sqlite) return {open_sqlite_bag(path), "ROS 2 bag, SQLite"};
  if (signature == Signature::mcap) return {open_mcap(path), "MCAP"};
  malformed("does not start as a bag must");
}

bool has_bag_name(std::string_view name) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(Names{".bag", ".bag.active", ".db3", ".mcap", ".db3.zstd", ".mcap.zstd"},
                             [&](std::string_view ending) { return lower.ends_with(ending); });
}

/// What rosbag's tools and zstd leave behind holds the same messages as the file beside it.
bool is_leftover(const std::filesystem::path& file) {
  if (file.extension() == ".zstd") return exists(file.parent_path() / file.stem());
  return file.filename().string().find(".orig.") != std::string::npos;
}

void point_out_other_parts(const std::filesystem::path& path, const Notify& notify) {
  const std::string stem = path.stem().string();
  if (!stem.ends_with("_0")) return;
  const std::string next = stem.substr(0, stem.size() - 1) + "1" + path.extension().string();
  std::error_code unknown;
  if (exists(path.parent_path() / next, unknown))
    tell(notify, "{}: is one part of a split bag; give its folder to read all of them", path.string());
}

std::string topic_table(const std::vector<Topic>& topics) {
  std::string table;
  for (const auto& [name, type, messages] : topics)
    table += fmt::format("\n  {}  {}  {} messages", name, type, messages);
  return table;
}

bool is_raw_packets(const Topic& topic) {
  const std::string type = lower_case(topic.type);
  return type.find("packet") != std::string::npos || type.ends_with("velodynescan") ||
         type.ends_with("pandarscan") || type.ends_with("udpframe") || type.ends_with("rslidarscan");
}

}  // namespace

void add_channel(Channels& channels, ChannelId id, std::string_view topic, std::string_view type,
                 std::string_view encoding) {
  if (channels.contains(id)) return;
  if (channels.size() == max_channels) malformed("has over {} channels", max_channels);
  const auto name = [](std::string_view text) { return printable(text.substr(0, max_name_bytes)); };
  Channel& channel = channels[id] = {name(topic), name(type), name(encoding)};
  if (const std::size_t at = channel.type.find("/msg/"); at != std::string::npos) channel.type.erase(at, 4);
}

std::vector<std::filesystem::path> bag_files(const std::filesystem::path& path) {
  std::error_code unknown;
  if (path.filename() == "metadata.yaml" && exists(path, unknown))
    return bag_files(absolute(path).parent_path());
  if (is_regular_file(path, unknown)) {
    InputFile file(path);
    return is_bag(signature_of(file)) ? std::vector{path} : std::vector<std::filesystem::path>();
  }
  std::vector<std::filesystem::path> files;
  if (!is_directory(path, unknown)) return files;
  for (const std::string& name : names_in(path)) {
    if (has_bag_name(name) && !is_leftover(path / name)) files.push_back(path / name);
  }
  return files;
}

Bag::Bag(const std::filesystem::path& path, const Notify& notify) : path_(path) {
  const std::vector<std::filesystem::path> files = bag_files(path);
  if (files.empty()) throw FileError(path, "is not a bag");
  if (files.front() == path) point_out_other_parts(path, notify);
  for (const std::filesystem::path& file : files) {
    try {
      naming_file(file, [&] { add_part(file, notify); });
    } catch (const FileError& error) {
      if (parts_.empty() && &file == &files.back()) throw;
      tell(notify, "{}; this part is left out", error.what());
    }
  }
  std::map<std::string, Topic> by_name;
  for (const Part& part : parts_) {
    for (const auto& [id, channel] : part.channels)
      by_name.try_emplace(channel.topic, Topic{channel.topic, channel.type}).first->second.messages +=
          channel.messages;
  }
  for (auto& [name, topic] : by_name) topics_.push_back(std::move(topic));
  if (parts_.size() > 1) format_ += fmt::format(", {} parts", parts_.size());
}

Bag Bag::again() const {
  Bag other;
  other.path_ = path_;
  other.format_ = format_;
  other.parts_ = parts_;
  other.topics_ = topics_;
  return other;
}

void Bag::add_part(const std::filesystem::path& path, const Notify& notify) {
  const auto [file, format] = open_bag_file(path);
  if (!parts_.empty() && format_ != format)
    malformed("is of another format than {}", parts_[0].path.string());
  parts_.push_back({path, file->survey(notify)});
  format_ = format;
}

const Topic& Bag::select(const std::string& name, Names types, std::string_view what) {
  const auto fits = [&](const Topic& topic) {
    return topic.messages > 0 &&
           std::ranges::any_of(types, [&](auto type) { return topic.type.ends_with(type); });
  };
  std::vector<Topic> choices;
  std::ranges::copy_if(topics_, std::back_inserter(choices), fits);
  if (choices.empty()) {
    const bool packets = what == "clouds" && std::ranges::any_of(topics_, is_raw_packets);
    throw FileError(
        path_, fmt::format("has no topic with {}{}{}", what,
                           packets ? ", only a LiDAR's raw packets. Play it through the sensor's driver, and "
                                     "record the PointCloud2 topic which that publishes. Its topics:"
                                   : (topics_.empty() ? ", nor any other" : ". Its topics:"),
                           topic_table(topics_)));
  }
  if (name.empty() && choices.size() > 1)
    throw FileError(path_,
                    fmt::format("has several topics with {}; choose one:{}", what, topic_table(choices)));
  const auto chosen = std::ranges::find_if(topics_, [&](const Topic& topic) {
    return fits(topic) && (name.empty() || trimmed(topic.name, "/") == trimmed(name, "/"));
  });
  if (chosen == topics_.end())
    throw FileError(path_, fmt::format("has no topic {} with {}; choose one of:{}", excerpt(name), what,
                                       topic_table(choices)));
  selected_ = chosen->name;
  return *chosen;
}

Channels Bag::selected_in(const Part& part) const {
  Channels channels = part.channels;
  std::erase_if(channels, [&](const auto& entry) { return entry.second.topic != selected_; });
  return channels;
}

std::size_t Bag::messages_in(const Part& part) const {
  std::size_t count = 0;
  for (const auto& [id, channel] : part.channels) count += channel.topic == selected_ ? channel.messages : 0;
  return count;
}

Message Bag::message_at(std::size_t position) {
  while (part_ + 1 < parts_.size() && position >= part_start_ + messages_in(parts_[part_])) {
    part_start_ += messages_in(parts_[part_++]);
    file_.reset();
  }
  const Part& part = parts_[part_];
  if (!file_) {
    std::unique_ptr<BagFile> file = open_bag_file(part.path).file;
    file->select(selected_in(part));
    file_ = std::move(file);
  }
  auto [id, log_time, bytes] = file_->read(position - part_start_);
  const auto channel = part.channels.find(id);
  if (channel == part.channels.end()) malformed("it has an unknown channel");
  // ROS 2 can compress each message by itself. CDR never starts with zstd's mark.
  if (channel->second.encoding == "cdr" && bytes.starts_with("\x28\xB5\x2F\xFD")) {
    const Unpacker::Result unpacked = unpacker_.unpack(Compression::zstd, bytes, max_chunk_bytes);
    if (!unpacked.whole) malformed("its compressed data is damaged");
    bytes = unpacked.bytes;
  }
  return {channel->second.type, channel->second.encoding, log_time, bytes};
}

}  // namespace wayscan::detail
