#include "io/bags/chunked_bag.hpp"

#include <libdeflate.h>

#include "io/limits.hpp"

namespace wayscan::detail {
namespace {

/// Calls `step`, and keeps the cause of the first failure among such calls.
template <class Step>
void noting_damage(std::string& damage, Step step) {
  try {
    step();
  } catch (const Malformed& error) {
    if (damage.empty()) damage = error.what();
  }
}

}  // namespace

/// Visits each message's place in the order of the file, and returns the cause of the first damage.
template <class Visit>
std::string ChunkedBag::walk(Channels* channels, Visit visit) {
  std::string damage;
  std::optional<std::set<std::size_t>> chunk_starts;
  for (std::size_t offset = first_record_, reached = 0;;) {
    std::optional<Block> block;
    MessagePlaces places;
    noting_damage(damage, [&] {
      block = block_from(offset);
      if (block) add_messages(*block, channels, places);
    });
    std::ranges::for_each(places, visit);
    if (block) {
      reached = block->start;
      offset = block->next;
      continue;
    }
    // This is the end, unless the index knows of a chunk beyond a damaged record.
    if (std::string of_index; !chunk_starts)
      noting_damage(of_index, [&] { add_chunk_starts(chunk_starts.emplace()); });
    const auto later = chunk_starts->upper_bound(reached);
    if (later == chunk_starts->end()) return damage;
    if (damage.empty()) damage = fmt::format("a record after byte {} is damaged", reached);
    offset = reached = *later;
  }
}

/// A block is unpacked only if it has no index, or defines channels. What is found before damage stays.
void ChunkedBag::add_messages(const Block& block, Channels* channels, MessagePlaces& places) {
  places = indexed_in(block);
  std::ranges::sort(places, {}, &MessagePlace::offset);
  const bool indexed = !places.empty();
  const auto is_known = [&](const MessagePlace& place) {
    return channels == nullptr || channels->contains(place.channel);
  };
  if (indexed && std::ranges::all_of(places, is_known)) return;
  const std::string_view all = records_at(block.start);
  for (ByteReader records(all); !records.empty();) {
    const auto offset = static_cast<std::uint32_t>(all.size() - records.rest().size());
    const std::optional<StoredMessage> message = take_record(records, channels);
    if (message && !indexed) places.push_back({message->log_time, block.start, offset, message->channel});
  }
}

Channels ChunkedBag::survey(const Notify& notify) {
  Channels channels;
  std::string damage;
  bool counted = false;
  noting_damage(damage, [&] { counted = read_index(channels); });
  const auto too_many = [&](const auto& entry) { return entry.second.messages > file.size(); };
  if (counted && std::ranges::none_of(channels, too_many)) return channels;

  if (!damage.empty()) channels.clear();
  for (auto& [id, channel] : channels) channel.messages = 0;
  std::size_t orphans = 0;
  const std::string on_the_way = walk(&channels, [&](const MessagePlace& place) {
    const auto known = channels.find(place.channel);
    ++(known == channels.end() ? orphans : known->second.messages);
  });
  if (!on_the_way.empty()) damage = on_the_way;
  if (orphans > 0)
    damage += fmt::format("{}{} messages have lost their topic", damage.empty() ? "" : "; ", orphans);
  if (channels.empty() && !damage.empty()) malformed("holds no whole message: {}", damage);
  if (closed && damage.empty()) return channels;
  tell(notify, "{}: {}; every whole message is read{}", file.path().string(),
       closed ? "is damaged" : "has no index, as when a recording is cut off",
       damage.empty() ? "" : " (" + damage + ")");
  return channels;
}

MessageList ChunkedBag::list(const Channels& wanted) {
  MessageList found;
  found.damage = walk(nullptr, [&](const MessagePlace& place) {
    if (wanted.contains(place.channel)) found.places.push_back(place);
  });
  return found;
}

StoredMessage ChunkedBag::read(const MessagePlace& place) {
  ByteReader records(records_at(place.block));
  records.take(place.offset);
  const std::optional<StoredMessage> message = take_record(records, nullptr);
  if (!message || message->channel != place.channel) malformed("it is not where the index has it");
  return *message;
}

std::string_view ChunkedBag::records_at(std::size_t start) {
  constexpr std::size_t overlapping_blocks = 4;  // that reading can alternate between without unpacking again
  if (!open_.empty() && start < open_.front().start) most_open_ = overlapping_blocks;
  auto open = std::ranges::find_if(open_, [&](const OpenBlock& block) { return block.start == start; });
  if (open == open_.end()) {
    if (open_.size() < most_open_) open_.push_back({file});
    open = std::prev(open_.end());
    open->start = start;
    open->damage.clear();
    noting_damage(open->damage, [&] {
      const std::optional<Block> block = block_from(start);
      if (!block) malformed("the file has changed");
      unpack(*block, *open);
    });
  }
  open_.splice(open_.begin(), open_, open);
  if (!open->damage.empty()) throw Malformed(open->damage);
  return open->records;
}

void ChunkedBag::unpack(const Block& block, OpenBlock& open) {
  if (std::max(block.size, block.unpacked_size) > max_chunk_bytes)
    malformed("the chunk at byte {} is over the limit of {} bytes", block.start, max_chunk_bytes);
  const std::string_view packed = open.file.read_up_to(block.offset, block.size);
  const auto [bytes, whole] = open.unpacker.unpack(block.compression, packed,
                                                   block.unfinished ? max_chunk_bytes : block.unpacked_size);
  open.records = bytes;
  const bool cut_off = !closed && (block.unfinished || packed.size() < block.size);
  if (cut_off) return;
  if (!whole || (block.checksum != 0 && libdeflate_crc32(0, bytes.data(), bytes.size()) != block.checksum))
    malformed("the chunk at byte {} is damaged", block.start);
}

}  // namespace wayscan::detail
