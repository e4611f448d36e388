#include "io/bags/bag.hpp"

#include "io/bags/message_order.hpp"
#include "io/bags/unpacked_copies.hpp"
#include "io/limits.hpp"
#include "io/signature.hpp"

namespace wayscan::detail {
namespace {

struct OpenBagFile {
  std::unique_ptr<BagFile> file;
  const char* format;
};

OpenBagFile open_bag_file(InputFile file) {
  const Signature signature = signature_of(file);
  if (signature == Signature::ros1_bag) return {open_ros1_bag(file), "ROS 1 bag"};
  if (signature == Signature::sqlite) return {open_sqlite_bag(file), "ROS 2 bag, SQLite"};
  if (signature == Signature::mcap) return {open_mcap(file), "MCAP"};
  malformed("does not start as a bag must");
}

/// From ROS 2's "a/msg/B", IDL's "a::msg::B" or DDS's "a::msg::dds_::B_", to "a/B".
std::string as_ros1_type(std::string type) {
  if (type.starts_with("::")) type.erase(0, 2);
  if (type.find("::dds_::") != std::string::npos && type.ends_with('_')) type.pop_back();
  for (const std::string_view separator : {"::", "/dds_/", "/msg/"}) {
    for (std::size_t at = 0; (at = type.find(separator)) != std::string::npos;)
      type.erase(at, separator.size() - 1)[at] = '/';
  }
  return type;
}

bool is_raw_packets(const Topic& topic) {
  const std::string type = lower_case(topic.type);
  return type.find("packet") != std::string::npos || type.ends_with("velodynescan") ||
         type.ends_with("pandarscan") || type.ends_with("udpframe") || type.ends_with("rslidarscan");
}

}  // namespace

std::string topic_table(const std::vector<Topic>& topics) {
  std::string table;
  for (const auto& [name, type, messages] : topics)
    table += fmt::format("\n  {}  {}  {} messages", name, type, messages);
  return table;
}

void add_channel(Channels& channels, ChannelId id, std::string_view topic, std::string_view type,
                 std::string_view encoding) {
  if (channels.contains(id)) return;
  if (channels.size() == max_channels) malformed("has over {} channels", max_channels);
  const auto name = [](std::string_view text) { return printable(text.substr(0, max_name_bytes)); };
  channels[id] = {name(topic), as_ros1_type(name(type)), name(encoding)};
}

Bag::Bag(const std::filesystem::path& path, const Notify& notify) : path_(path), notify_(notify) {
  const std::vector<std::filesystem::path> files = bag_files(path, notify);
  if (files.empty()) throw FileError(path, "is not a bag");
  UnpackedCopies copies;
  for (const std::filesystem::path& file : files) {
    try {
      naming_file(file, [&] {
        InputFile input(file);
        const bool packed = signature_of(input) == Signature::zstd_bag;
        add_part({file, packed ? std::optional(copies.add(input, notify)) : std::nullopt});
      });
    } catch (const NoRoomToUnpack&) {
      throw;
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
  other.notify_ = notify_;
  other.format_ = format_;
  other.parts_ = parts_;
  other.topics_ = topics_;
  other.selected_ = selected_;
  other.entries_ = entries_;
  other.damage_ = damage_;
  return other;
}

void Bag::add_part(Part part) {
  const auto [file, format] = open_bag_file(part.input());
  if (!parts_.empty() && format_ != format)
    malformed("is of another format than {}", parts_[0].path.string());
  part.channels = file->survey(notify_);
  parts_.push_back(std::move(part));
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
  list_messages();
  put_in_order();
  chosen->messages = std::max(chosen->messages, entries_.size());
  return *chosen;
}

void Bag::list_messages() {
  entries_.clear();
  damage_ = "the index counts it, but the file does not have it";
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Channels wanted = parts_[i].channels;
    std::erase_if(wanted, [&](const auto& entry) { return entry.second.topic != selected_; });
    if (wanted.empty()) continue;
    const MessageList found =
        naming_file(parts_[i].path, [&] { return open_bag_file(parts_[i].input()).file->list(wanted); });
    for (const MessagePlace& place : found.places) entries_.push_back({i, place});
    if (!found.damage.empty())
      damage_ = fmt::format("it is lost in {}: {}", parts_[i].path.filename().string(), found.damage);
  }
}

void Bag::put_in_order() {
  const auto time_of = [](const Entry& entry) { return entry.place.log_time; };
  if (std::ranges::is_sorted(entries_, {}, time_of)) return;
  std::vector<double> times(entries_.size());
  std::ranges::transform(entries_, times.begin(), time_of);
  const std::vector<std::size_t> order = order_of_events(times);
  if (std::ranges::is_sorted(order)) return;
  tell(notify_,
       "{}: the messages of {} are stored out of order, and are read in the order of their log times",
       path_.string(), selected_);
  const std::vector<Entry> stored = entries_;
  std::ranges::transform(order, entries_.begin(), [&](std::size_t i) { return stored[i]; });
}

const std::filesystem::path& Bag::path_of(std::size_t position) const {
  return position < entries_.size() ? parts_[entries_[position].part].path : path_;
}

Message Bag::message_at(std::size_t position) {
  constexpr std::size_t open_parts = 2;  // so that reading can alternate between two that overlap
  if (position >= entries_.size()) throw Malformed(damage_);
  const Entry& entry = entries_[position];
  const Part& part = parts_[entry.part];
  if (!files_.contains(entry.part)) {
    if (files_.size() == open_parts) files_.erase(files_.begin());
    files_.emplace(entry.part, open_bag_file(part.input()).file);
  }
  auto [id, log_time, bytes] = files_[entry.part]->read(entry.place);
  const Channel& channel = part.channels.at(id);
  // ROS 2 can compress each message by itself. CDR never starts with zstd's mark.
  if (channel.encoding == "cdr" && bytes.starts_with(zstd_mark)) {
    const Unpacker::Result unpacked = unpacker_.unpack(Compression::zstd, bytes, max_chunk_bytes);
    if (!unpacked.whole) malformed("its compressed data is damaged");
    bytes = unpacked.bytes;
  }
  return {channel.type, channel.encoding, log_time, bytes};
}

}  // namespace wayscan::detail
