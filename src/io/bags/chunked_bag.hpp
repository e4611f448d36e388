// What ROS 1 bags and MCAP share: records, most of them in compressed chunks, and an index at the end.
#pragma once

#include <list>
#include <optional>

#include "io/bags/bag_file.hpp"
#include "io/bags/unpack.hpp"
#include "io/bytes.hpp"

namespace wayscan::detail {

class ChunkedBag : public BagFile {
 public:
  Channels survey(const Notify& notify) final;
  MessageList list(const Channels& wanted) final;
  StoredMessage read(const MessagePlace& place) final;

 protected:
  /// A chunk, or one record outside of any.
  struct Block {
    std::size_t start = 0;   ///< of its own record
    std::size_t offset = 0;  ///< of the records in it
    std::size_t size = 0;    ///< as claimed: the file may end sooner
    std::size_t next = 0;    ///< where to look for the next block
    Compression compression = Compression::none;
    std::size_t unpacked_size = 0;
    std::uint32_t checksum = 0;  ///< CRC-32 of the records, or 0
    bool unfinished = false;     ///< the recorder never wrote its sizes

    static Block bare(std::size_t first, std::size_t end) { return {first, first, end - first, end}; }
    [[nodiscard]] bool is_bare() const { return start == offset; }
  };

  ChunkedBag(InputFile input, std::size_t first_record)
      : file(std::move(input)), first_record_(first_record) {}

  /// Fills `channels` from the index at the end, and returns whether that counts their messages too.
  virtual bool read_index(Channels& channels) = 0;
  /// The first block from `offset` on, or nothing after the last.
  virtual std::optional<Block> block_from(std::size_t offset) = 0;
  /// The messages in a block, as far as that is known without unpacking it: all, in any order, or none.
  virtual MessagePlaces indexed_in(const Block& block) = 0;
  /// Where the index at the end has chunks, to go on after damage.
  virtual void add_chunk_starts(std::set<std::size_t>& starts) = 0;
  /// Takes one record. It returns a message, and adds a channel to `channels` if that is given.
  virtual std::optional<StoredMessage> take_record(ByteReader& records, Channels* channels) = 0;

  InputFile file;
  bool closed = false;  ///< the file has a proper end, even if no index

 private:
  struct OpenBlock {
    InputFile file;
    Unpacker unpacker{};
    std::optional<std::size_t> start{};
    std::string_view records{};  // in the buffer of `file` or of `unpacker`
    std::string damage{};
  };

  template <class Visit>
  std::string walk(Channels* channels, Visit visit);
  void add_messages(const Block& block, Channels* channels, MessagePlaces& places);
  std::string_view records_at(std::size_t start);
  void unpack(const Block& block, OpenBlock& open);

  std::size_t first_record_;
  std::list<OpenBlock> open_;  // the one used last comes first
  std::size_t most_open_ = 1;
};

}  // namespace wayscan::detail
