// ROS 1 bags, version 2.0. A record is a header of "name=value" fields, and data.
#include "io/bags/chunked_bag.hpp"
#include "io/limits.hpp"

namespace wayscan::detail {
namespace {

enum class Ros1Op : std::uint8_t { message = 2, bag_header, index, chunk, chunk_info, connection };

std::optional<std::string_view> find_ros1_field(std::string_view fields, std::string_view name) {
  for (ByteReader reader(fields); !reader.empty();) {
    const std::string_view field = reader.counted();
    if (field.starts_with(name) && field.substr(name.size()).starts_with('='))
      return field.substr(name.size() + 1);
  }
  return std::nullopt;
}

std::string_view ros1_text(std::string_view fields, std::string_view name) {
  const std::optional<std::string_view> value = find_ros1_field(fields, name);
  if (!value) malformed("a record has no field '{}'", name);
  return *value;
}

template <class T>
T ros1_value(std::string_view fields, std::string_view name) {
  return ByteReader(ros1_text(fields, name)).get<T>();
}

double take_ros1_time(ByteReader& reader) {
  const auto [seconds, nanoseconds] = reader.get<std::array<std::uint32_t, 2>>();
  return seconds + 1e-9 * nanoseconds;
}

class Ros1Bag final : public ChunkedBag {
 public:
  explicit Ros1Bag(const InputFile& input) : ChunkedBag(input, magic_bytes) {
    const Record first = record_at(magic_bytes);
    if (first.op != Ros1Op::bag_header) malformed("does not start with a bag header");
    if (!find_ros1_field(first.header, "encryptor").value_or("").empty())
      malformed("is encrypted; run rosbag decrypt first");
    index_ = ros1_value<std::uint64_t>(first.header, "index_pos");
    index_records_ = std::size_t{ros1_value<std::uint32_t>(first.header, "conn_count")} +
                     ros1_value<std::uint32_t>(first.header, "chunk_count");
  }

 private:
  static constexpr std::size_t magic_bytes = 13;

  struct Record {
    std::string header;
    Ros1Op op;
    std::size_t data;
    std::size_t size;

    [[nodiscard]] std::size_t end() const { return data + size; }
  };

  Record record_at(std::size_t offset) {
    const std::size_t length = load<std::uint32_t>(file.read(offset, 4).data());
    if (length > max_header_bytes)
      malformed("a record's header is over the limit of {} bytes", max_header_bytes);
    ByteReader reader(file.read(offset + 4, length + 4));
    const std::string_view header = reader.take(length);
    return {std::string(header), ros1_value<Ros1Op>(header, "op"), offset + 8 + length,
            reader.get<std::uint32_t>()};
  }

  std::string_view data_of(const Record& record) {
    if (record.size > max_chunk_bytes) malformed("a record is over the limit of {} bytes", max_chunk_bytes);
    return file.read(record.data, record.size);
  }

  static void add_connection(std::string_view header, std::string_view data, Channels& channels) {
    add_channel(channels, ros1_value<ChannelId>(header, "conn"), ros1_text(header, "topic"),
                ros1_text(data, "type"), "ros1");
  }

  bool read_index(Channels& channels) override {
    if (index_ == 0) return false;
    for (std::size_t i = 0, offset = index_; i < index_records_; ++i) {
      const Record record = record_at(offset);
      offset = record.end();
      if (record.op == Ros1Op::connection) {
        add_connection(record.header, data_of(record), channels);
        continue;
      }
      if (record.op != Ros1Op::chunk_info) malformed("its index is damaged");
      for (ByteReader counts(data_of(record)); !counts.empty();) {
        const auto channel = channels.find(counts.get<ChannelId>());
        if (channel == channels.end()) malformed("its index is damaged");
        channel->second.messages += counts.get<std::uint32_t>();
      }
    }
    return true;
  }

  void add_chunk_starts(std::set<std::size_t>& starts) override {
    for (std::size_t i = 0, offset = index_; index_ != 0 && i < index_records_; ++i) {
      const Record record = record_at(offset);
      offset = record.end();
      if (record.op == Ros1Op::chunk_info)
        starts.insert(ros1_value<std::uint64_t>(record.header, "chunk_pos"));
    }
  }

  std::optional<Block> block_from(std::size_t offset) override {
    while (offset < file.size()) {
      const Record record = record_at(offset);
      if (record.op == Ros1Op::chunk) return chunk_block(offset, record);
      if (record.op == Ros1Op::message || record.op == Ros1Op::connection)
        return Block::bare(offset, record.end());
      offset = record.end();
    }
    return std::nullopt;
  }

  Block chunk_block(std::size_t start, const Record& chunk) {
    Block block{start,
                chunk.data,
                chunk.size,
                chunk.end(),
                compression_named(ros1_text(chunk.header, "compression")),
                ros1_value<std::uint32_t>(chunk.header, "size")};
    // The chunk that was being written has the size 0. Plain records then simply follow it.
    if (chunk.size == 0 && block.compression != Compression::none) {
      block.unfinished = true;
      block.size = std::min(file.size() - chunk.data, max_chunk_bytes);
      block.next = file.size();
    }
    return block;
  }

  /// The index records after a chunk are complete only if another kind of record follows them.
  MessagePlaces indexed_in(const Block& block) override {
    MessagePlaces places;
    if (block.is_bare()) return places;
    try {
      for (Record record = record_at(block.next); record.op == Ros1Op::index;
           record = record_at(record.end())) {
        const auto channel = ros1_value<ChannelId>(record.header, "conn");
        for (ByteReader entries(data_of(record)); !entries.empty();)
          places.push_back({take_ros1_time(entries), block.start, entries.get<std::uint32_t>(), channel});
      }
    } catch (const Malformed&) {
      places.clear();  // the chunk itself then tells
    }
    return places;
  }

  std::optional<StoredMessage> take_record(ByteReader& records, Channels* channels) override {
    const std::string_view header = records.counted();
    const std::string_view data = records.counted();
    const auto op = ros1_value<Ros1Op>(header, "op");
    if (op == Ros1Op::connection && channels != nullptr) add_connection(header, data, *channels);
    if (op != Ros1Op::message) return std::nullopt;
    ByteReader time(ros1_text(header, "time"));
    return StoredMessage{ros1_value<ChannelId>(header, "conn"), take_ros1_time(time), data};
  }

  std::size_t index_ = 0;  // where it starts, or 0
  std::size_t index_records_ = 0;
};

}  // namespace

std::unique_ptr<BagFile> open_ros1_bag(const InputFile& file) { return std::make_unique<Ros1Bag>(file); }

}  // namespace wayscan::detail
