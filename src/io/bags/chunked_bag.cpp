#include "io/bags/chunked_bag.hpp"

#include <libdeflate.h>

#include <utility>

#include "io/limits.hpp"

namespace wayscan::detail {

bool ChunkedBag::has_sound_index(Channels& channels) {
  try {
    const auto too_many = [&](const auto& entry) { return entry.second.messages > file.size(); };
    return read_index(channels) && std::ranges::none_of(channels, too_many);
  } catch (const Malformed&) {
    return false;
  }
}

Channels ChunkedBag::survey(const Notify& notify) {
  Channels channels;
  if (has_sound_index(channels)) return channels;
  channels.clear();
  std::string damage;
  try {
    for (auto block = block_from(offset_); block; block = block_from(block->next)) {
      try {
        count_messages(*block, channels);
      } catch (const Malformed& error) {
        if (damage.empty()) damage = error.what();
      }
    }
  } catch (const Malformed& error) {
    if (damage.empty()) damage = error.what();
  }
  if (channels.empty() && !damage.empty()) malformed("holds no whole message: {}", damage);
  if (closed && damage.empty()) return channels;
  tell(notify, "{}: has no index, as when a recording is cut off; every whole message is read{}",
       file.path().string(), damage.empty() ? "" : " (" + damage + ")");
  return channels;
}

void ChunkedBag::count_messages(const Block& block, Channels& channels) {
  const auto add = [&](ChannelId id, std::size_t count) {
    if (const auto known = channels.find(id); known != channels.end()) known->second.messages += count;
  };
  const auto is_known = [&](const auto& entry) { return channels.contains(entry.first); };
  if (!block.counts || !std::ranges::all_of(*block.counts, is_known)) {
    for (ByteReader records = open(block); !records.empty();) {
      const std::optional<StoredMessage> message = take_record(records, &channels);
      if (message && !block.counts) add(message->channel, 1);
    }
  }
  for (const auto& [id, count] : block.counts.value_or(Counts())) add(id, count);
}

ByteReader ChunkedBag::open(const Block& block) {
  if (std::max(block.size, block.unpacked_size) > max_chunk_bytes)
    malformed("the chunk at byte {} is over the limit of {} bytes", block.offset, max_chunk_bytes);
  const std::string_view packed = file.read_up_to(block.offset, block.size);
  const auto [bytes, whole] =
      unpacker_.unpack(block.compression, packed, block.unfinished ? max_chunk_bytes : block.unpacked_size);
  if (block.unfinished || packed.size() < block.size) return ByteReader(bytes);
  if (!whole || (block.checksum != 0 && libdeflate_crc32(0, bytes.data(), bytes.size()) != block.checksum))
    malformed("the chunk at byte {} is damaged", block.offset);
  return ByteReader(bytes);
}

void ChunkedBag::select(const Channels& wanted) {
  for (const auto& [id, channel] : wanted) wanted_.insert(id);
}

/// Moves on by one block, and unpacks it unless it is known not to reach `position`.
bool ChunkedBag::enter_block(std::size_t position) {
  if (offset_ >= file.size()) return false;
  std::optional<Block> block;
  try {
    block = block_from(offset_);
  } catch (const Malformed& error) {
    damage_ = fmt::format("the record at byte {} is damaged: {}", offset_, error.what());
    const std::size_t damaged = std::exchange(offset_, file.size());  // the end, should the index fail too
    offset_ = chunk_after(damaged).value_or(file.size());
    return true;
  }
  if (!block) return false;
  offset_ = block->next;
  block_end_ = position_;
  for (const auto& [id, count] : block->counts.value_or(Counts()))
    block_end_ += wanted_.contains(id) ? count : 0;
  if (!block->counts || block_end_ > position) records_ = open(*block);
  return true;
}

std::optional<StoredMessage> ChunkedBag::take_wanted() {
  const std::optional<StoredMessage> message = take_record(records_, nullptr);
  return message && wanted_.contains(message->channel) ? message : std::nullopt;
}

StoredMessage ChunkedBag::read(std::size_t position) {
  while (!ended_) {
    if (records_.empty()) {
      if (position < block_end_) break;  // it was in the part of this block that is lost
      position_ = std::max(position_, block_end_);
    }
    try {
      if (records_.empty()) {
        ended_ = !enter_block(position);
      } else if (const auto message = take_wanted(); message && position_++ == position) {
        return *message;
      }
    } catch (const Malformed& error) {
      damage_ = error.what();
      records_ = ByteReader({});
    }
  }
  malformed("{}", damage_.empty() ? "the index counts it, but the file does not have it" : damage_);
}

}  // namespace wayscan::detail
