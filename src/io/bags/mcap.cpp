// MCAP. A record is an opcode, a length and its content.
#include <libdeflate.h>

#include "io/bags/chunked_bag.hpp"
#include "io/limits.hpp"

namespace wayscan::detail {
namespace {

enum class McapOp : std::uint8_t {
  none,
  footer = 2,
  schema,
  channel,
  message,
  chunk,
  message_index,
  chunk_index,
  statistics = 11,
  data_end = 15,
};

class Mcap final : public ChunkedBag {
 public:
  explicit Mcap(const InputFile& input) : ChunkedBag(input, magic.size()) {
    if (file.size() < 2 * magic.size() + footer_bytes) return;
    ByteReader end(file.read(file.size() - magic.size() - footer_bytes, footer_bytes + magic.size()));
    closed = end.get<McapOp>() == McapOp::footer && end.rest().ends_with(magic);
    if (!closed) return;
    end.get<std::uint64_t>();  // its length
    summary_ = end.get<std::uint64_t>();
    end.get<std::uint64_t>();  // where the summary's own index starts
    summary_checksum_ = end.get<std::uint32_t>();
  }

 private:
  static constexpr std::string_view magic = "\x89MCAP0\r\n";
  static constexpr std::size_t prefix_bytes = 9;
  static constexpr std::size_t footer_bytes = prefix_bytes + 20;
  static constexpr std::size_t time_span_bytes = 16;  // with which a chunk and its index start
  static constexpr std::size_t message_header_bytes = 22;

  static double seconds(std::uint64_t nanoseconds) { return static_cast<double>(nanoseconds) / 1e9; }

  using Counts = std::map<ChannelId, std::size_t>;

  struct Record {
    McapOp op;
    std::size_t content;
    std::size_t size;

    [[nodiscard]] std::size_t end() const { return content + size; }
  };

  Record record_at(std::size_t offset) {
    ByteReader prefix(file.read(offset, prefix_bytes));
    const Record record{prefix.get<McapOp>(), offset + prefix_bytes, prefix.get<std::uint64_t>()};
    if (record.op == McapOp::none) malformed("there is no record at byte {}", offset);
    // A writer may hold the place of an open chunk's length with all ones.
    return {record.op, record.content, std::min(record.size, file.size())};
  }

  ByteReader content_of(const Record& record) {
    if (record.size > max_chunk_bytes) malformed("a record is over the limit of {} bytes", max_chunk_bytes);
    return ByteReader(file.read(record.content, record.size));
  }

  void define(McapOp op, ByteReader content, Channels& channels) {
    const auto id = content.get<std::uint16_t>();
    if (op == McapOp::schema) {
      if (id != 0) types_.try_emplace(id, content.counted().substr(0, max_name_bytes));
      return;
    }
    const auto schema = content.get<std::uint16_t>();
    if (schema != 0 && !types_.contains(schema)) malformed("a channel comes before its schema");
    const std::string_view topic = content.counted();
    add_channel(channels, id, topic, types_[schema], content.counted());
  }

  /// The checksum covers all from the summary's start up to itself.
  void check_summary() {
    constexpr std::size_t piece = 65536;
    const std::size_t end = file.size() - magic.size() - sizeof(summary_checksum_);
    std::uint32_t checksum = 0;
    for (std::size_t offset = summary_; offset < end; offset += piece) {
      const std::string_view bytes = file.read(offset, std::min(piece, end - offset));
      checksum = libdeflate_crc32(checksum, bytes.data(), bytes.size());
    }
    if (checksum != summary_checksum_) malformed("its summary fails its checksum");
  }

  bool read_index(Channels& channels) override {
    if (summary_ == 0) return false;
    if (summary_checksum_ != 0) check_summary();
    Counts counts;
    // The groups of a summary come in any order, so channels wait for a second pass.
    for (const McapOp wanted : {McapOp::schema, McapOp::channel}) {
      for (Record record = record_at(summary_); record.op != McapOp::footer;
           record = record_at(record.end())) {
        if (record.op == wanted) define(record.op, content_of(record), channels);
        if (record.op == McapOp::statistics) counts = read_statistics(content_of(record));
      }
    }
    for (const auto& [id, count] : counts) {
      if (!channels.contains(id)) return false;
      channels[id].messages = count;
    }
    return !counts.empty();
  }

  static Counts read_statistics(ByteReader content) {
    constexpr std::size_t totals_and_times_bytes = 42;
    content.take(totals_and_times_bytes);
    Counts counts;
    for (ByteReader entries(content.counted()); !entries.empty();) {
      const auto id = entries.get<std::uint16_t>();
      counts[id] = entries.get<std::uint64_t>();
    }
    return counts;
  }

  void add_chunk_starts(std::set<std::size_t>& starts) override {
    if (summary_ == 0) return;
    for (Record record = record_at(summary_); record.op != McapOp::footer; record = record_at(record.end())) {
      if (record.op != McapOp::chunk_index) continue;
      ByteReader content = content_of(record);
      content.take(time_span_bytes);
      starts.insert(content.get<std::uint64_t>());
    }
  }

  std::optional<Block> block_from(std::size_t offset) override {
    while (offset < file.size()) {
      const Record record = record_at(offset);
      if (record.op == McapOp::data_end || record.op == McapOp::footer) break;
      if (record.op == McapOp::chunk) return chunk_block(record);
      if (record.op >= McapOp::schema && record.op <= McapOp::message)
        return Block::bare(offset, record.end());
      offset = record.end();
    }
    return std::nullopt;
  }

  Block chunk_block(const Record& chunk) {
    constexpr std::size_t longest_header = 128;  // bytes, with any known name of a compression
    const std::string_view start = file.read_up_to(chunk.content, longest_header);
    ByteReader header(start);
    header.take(time_span_bytes);
    Block block{.start = chunk.content - prefix_bytes, .next = chunk.end()};
    block.unpacked_size = header.get<std::uint64_t>();
    block.checksum = header.get<std::uint32_t>();
    block.compression = compression_named(header.counted());
    block.size = header.get<std::uint64_t>();
    block.offset = chunk.content + start.size() - header.rest().size();
    if (block.size != std::numeric_limits<std::uint64_t>::max()) return block;
    return {
        block.start, block.offset, std::min(file.size(), max_chunk_bytes), file.size(), block.compression, 0,
        0,           true};
  }

  /// The message indexes after a chunk are complete only if another kind of record follows them.
  MessagePlaces indexed_in(const Block& block) override {
    MessagePlaces places;
    try {
      if (block.is_bare()) return bare_message(block);
      for (Record record = record_at(block.next); record.op == McapOp::message_index;
           record = record_at(record.end())) {
        ByteReader content = content_of(record);
        const auto channel = content.get<std::uint16_t>();
        for (ByteReader entries(content.counted()); !entries.empty();) {
          places.push_back({seconds(entries.get<std::uint64_t>()), block.start,
                            static_cast<std::uint32_t>(entries.get<std::uint64_t>()), channel});
        }
      }
    } catch (const Malformed&) {
      places.clear();  // the block itself then tells
    }
    return places;
  }

  MessagePlaces bare_message(const Block& block) {
    const Record record = record_at(block.start);
    if (record.op != McapOp::message) return {};
    file.require(record.content, record.size);
    const StoredMessage start = message_in(ByteReader(file.read(record.content, message_header_bytes)));
    return {{start.log_time, block.start, 0, start.channel}};
  }

  static StoredMessage message_in(ByteReader content) {
    const auto channel = content.get<std::uint16_t>();
    content.get<std::uint32_t>();  // its number
    const double logged = seconds(content.get<std::uint64_t>());
    content.get<std::uint64_t>();  // when it was published
    return {channel, logged, content.rest()};
  }

  std::optional<StoredMessage> take_record(ByteReader& records, Channels* channels) override {
    const auto op = records.get<McapOp>();
    const ByteReader content(records.counted<std::uint64_t>());
    if (op == McapOp::none) malformed("a chunk has a gap");
    if ((op == McapOp::schema || op == McapOp::channel) && channels != nullptr)
      define(op, content, *channels);
    return op == McapOp::message ? std::optional(message_in(content)) : std::nullopt;
  }

  std::size_t summary_ = 0;                     // where it starts, or 0
  std::uint32_t summary_checksum_ = 0;          // CRC-32, or 0
  std::map<std::uint16_t, std::string> types_;  // by schema
};

}  // namespace

std::unique_ptr<BagFile> open_mcap(const InputFile& file) { return std::make_unique<Mcap>(file); }

}  // namespace wayscan::detail
