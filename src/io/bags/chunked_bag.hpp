// What ROS 1 bags and MCAP share: records, most of them in compressed chunks, and an index at the end.
#pragma once

#include <optional>

#include "io/bags/bag_file.hpp"
#include "io/bags/unpack.hpp"
#include "io/bytes.hpp"
#include "io/input_file.hpp"

namespace wayscan::detail {

/// It walks from chunk to chunk and keeps no index, so memory does not grow with the file.
class ChunkedBag : public BagFile {
 public:
  Channels survey(const Notify& notify) final;
  void select(const Channels& wanted) final;
  StoredMessage read(std::size_t position) final;

 protected:
  using Counts = std::map<ChannelId, std::size_t>;

  /// A chunk, or one record outside of any.
  struct Block {
    std::size_t offset = 0;  ///< of its records
    std::size_t size = 0;    ///< as claimed: the file may end sooner
    std::size_t next = 0;    ///< where to look for the next block
    Compression compression = Compression::none;
    std::size_t unpacked_size = 0;
    std::uint32_t checksum = 0;      ///< CRC-32 of the records, or 0
    bool unfinished = false;         ///< the recorder never wrote its sizes
    std::optional<Counts> counts{};  ///< of its messages, where they are known without unpacking it
  };

  ChunkedBag(const std::filesystem::path& path, std::size_t first_record)
      : file(path), offset_(first_record) {}

  /// Fills `channels` from the index at the end, or returns false if there is none.
  virtual bool read_index(Channels& channels) = 0;
  /// The first block from `offset` on, or nothing after the last.
  virtual std::optional<Block> block_from(std::size_t offset) = 0;
  /// Where the index has the first chunk after `offset`, to go on after damage.
  virtual std::optional<std::size_t> chunk_after(std::size_t offset) = 0;
  /// Takes one record. It returns a message, and adds a channel to `channels` if that is given.
  virtual std::optional<StoredMessage> take_record(ByteReader& records, Channels* channels) = 0;

  InputFile file;
  bool closed = false;  ///< the file has a proper end, even if no index

 private:
  bool has_sound_index(Channels& channels);
  void count_messages(const Block& block, Channels& channels);
  ByteReader open(const Block& block);
  bool enter_block(std::size_t position);
  std::optional<StoredMessage> take_wanted();

  std::size_t offset_;
  Unpacker unpacker_;
  std::set<ChannelId> wanted_;
  ByteReader records_{{}};
  std::size_t position_ = 0;   // of the next wanted message
  std::size_t block_end_ = 0;  // the position after this block's last, where that is known
  std::string damage_;         // the cause of the latest
  bool ended_ = false;
};

}  // namespace wayscan::detail
