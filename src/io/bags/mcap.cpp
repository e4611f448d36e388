// MCAP. A record is an opcode, a length and its content.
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
  explicit Mcap(const std::filesystem::path& path) : ChunkedBag(path, magic.size()) {
    if (file.size() < 2 * magic.size() + footer_bytes) return;
    ByteReader end(file.read(file.size() - magic.size() - footer_bytes, footer_bytes + magic.size()));
    closed = end.get<McapOp>() == McapOp::footer && end.rest().ends_with(magic);
    if (closed) summary_ = load<std::uint64_t>(&end.rest()[8]);
  }

 private:
  static constexpr std::string_view magic = "\x89MCAP0\r\n";
  static constexpr std::size_t prefix_bytes = 9;
  static constexpr std::size_t footer_bytes = prefix_bytes + 20;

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
      types_.try_emplace(id, content.counted().substr(0, max_name_bytes));
      return;
    }
    const auto schema = content.get<std::uint16_t>();
    if (schema != 0 && !types_.contains(schema)) malformed("a channel comes before its schema");
    const std::string_view topic = content.counted();
    add_channel(channels, id, topic, types_[schema], content.counted());
  }

  bool read_index(Channels& channels) override {
    if (summary_ == 0) return false;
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
    content.take(42);  // totals and times
    Counts counts;
    for (ByteReader entries(content.counted()); !entries.empty();) {
      const auto id = entries.get<std::uint16_t>();
      counts[id] = entries.get<std::uint64_t>();
    }
    return counts;
  }

  std::optional<std::size_t> chunk_after(std::size_t damaged) override {
    if (summary_ == 0) return std::nullopt;
    for (Record record = record_at(summary_); record.op != McapOp::footer; record = record_at(record.end())) {
      if (record.op != McapOp::chunk_index) continue;
      const auto chunk = load<std::uint64_t>(file.read(record.content + 16, 8).data());
      if (chunk > damaged) return chunk;
    }
    return std::nullopt;
  }

  std::optional<Block> block_from(std::size_t offset) override {
    while (offset < file.size()) {
      const Record record = record_at(offset);
      if (record.op == McapOp::data_end || record.op == McapOp::footer) break;
      if (record.op == McapOp::chunk) return chunk_block(record);
      Block block{offset, record.end() - offset, record.end()};
      if (record.op == McapOp::message) {
        file.require(record.content, record.size);
        block.counts = Counts{{load<std::uint16_t>(file.read(record.content, 2).data()), 1}};
      }
      if (record.op >= McapOp::schema && record.op <= McapOp::message) return block;
      offset = record.end();
    }
    return std::nullopt;
  }

  Block chunk_block(const Record& chunk) {
    const std::string_view start = file.read_up_to(chunk.content, 128);
    ByteReader header(start);
    header.take(16);  // its first and last times
    Block block{.next = chunk.end()};
    block.unpacked_size = header.get<std::uint64_t>();
    block.checksum = header.get<std::uint32_t>();
    block.compression = compression_named(header.counted());
    block.size = header.get<std::uint64_t>();
    block.offset = chunk.content + start.size() - header.rest().size();
    if (block.size == std::numeric_limits<std::uint64_t>::max()) {
      return {block.offset, std::min(file.size(), max_chunk_bytes), file.size(), block.compression, 0, 0,
              true};
    }
    block.counts = counts_from(block.next);
    return block;
  }

  /// From the message indexes after a chunk. They are complete only if another kind of record follows them.
  std::optional<Counts> counts_from(std::size_t offset) {
    try {
      for (Counts counts;;) {
        const Record record = record_at(offset);
        if (record.op != McapOp::message_index) return counts.empty() ? std::nullopt : std::optional(counts);
        ByteReader start(file.read(record.content, 6));
        const auto id = start.get<std::uint16_t>();
        constexpr std::size_t entry_bytes = 16;
        counts[id] += std::min<std::size_t>(start.get<std::uint32_t>(), record.size) / entry_bytes;
        offset = record.end();
      }
    } catch (const Malformed&) {
      return std::nullopt;  // the chunk itself then tells
    }
  }

  std::optional<StoredMessage> take_record(ByteReader& records, Channels* channels) override {
    const auto op = records.get<McapOp>();
    ByteReader content(records.counted<std::uint64_t>());
    if (op == McapOp::none) malformed("a chunk has a gap");
    if ((op == McapOp::schema || op == McapOp::channel) && channels != nullptr)
      define(op, content, *channels);
    if (op != McapOp::message) return std::nullopt;
    const auto channel = content.get<std::uint16_t>();
    content.take(4);  // its number
    const auto logged = content.get<std::uint64_t>();
    content.take(8);  // when it was published
    return StoredMessage{channel, static_cast<double>(logged) / 1e9, content.rest()};
  }

  std::size_t summary_ = 0;                     // where it starts, or 0
  std::map<std::uint16_t, std::string> types_;  // by schema
};

}  // namespace

std::unique_ptr<BagFile> open_mcap(const std::filesystem::path& path) { return std::make_unique<Mcap>(path); }

}  // namespace wayscan::detail
