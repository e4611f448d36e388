// ROS 2's .db3: an SQLite database with the tables `topics` and `messages`.
#include <sqlite3.h>

#include <utility>

#include "io/bags/bag_file.hpp"
#include "io/bytes.hpp"
#include "io/input_file.hpp"
#include "io/limits.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

template <class Handle>
using SqliteOwner = std::unique_ptr<Handle, int (*)(Handle*)>;

std::size_t journal_bytes(const std::filesystem::path& path) {
  std::error_code missing;
  const std::size_t size = std::filesystem::file_size(path.string() + "-wal", missing);
  return missing ? 0 : size;
}

/// As immutable, a database needs no locks and no files beside it, so it opens on read-only media. That
/// would ignore a journal, though, which holds the last messages of a recorder that was cut off.
std::string database_uri(const std::filesystem::path& path) {
  std::string uri = "file:";
  for (const char c : path.string()) uri += fmt::format("%{:02X}", static_cast<unsigned char>(c));
  return journal_bytes(path) > 0 ? uri : uri + "?immutable=1";
}

/// The header has the size of a page and their number, in big-endian order.
bool lacks_pages(const std::filesystem::path& path) {
  InputFile file(path);
  const std::string_view header = file.read(0, 32);
  const std::size_t page = load<std::uint16_t>(&header[16], true);
  return (page == 1 ? 65536 : page) * load<std::uint32_t>(&header[28], true) > file.size();
}

/// SQLite fills a page that the file ends in with zeros, which would pass for the end of a message.
/// These are the methods of its file, but such a read fails.
struct WholePageMethods {
  sqlite3_io_methods methods{};
  const sqlite3_io_methods* original = nullptr;

  void install(sqlite3* database) {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, &file);
    if (file == nullptr || file->pMethods == nullptr) return;
    original = std::exchange(file->pMethods, &methods);
    methods = *original;
    methods.xRead = [](sqlite3_file* self, void* bytes, int count, sqlite3_int64 offset) {
      const int code = reinterpret_cast<const WholePageMethods*>(self->pMethods)
                           ->original->xRead(self, bytes, count, offset);
      return code == SQLITE_IOERR_SHORT_READ ? SQLITE_CORRUPT : code;
    };
  }
};

class SqliteBag final : public BagFile {
 public:
  explicit SqliteBag(const std::filesystem::path& path)
      : path_(path), size_(InputFile(path).size() + journal_bytes(path)) {
    sqlite3* handle = nullptr;
    const int code =
        sqlite3_open_v2(database_uri(path).c_str(), &handle, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
    database_.reset(handle);
    check(code, "cannot be opened");
    if (lacks_pages(path)) whole_pages_.install(handle);
    sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // a view could compute for ever
    sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    sqlite3_db_config(handle, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);  // or a cut file is refused whole
  }

  Channels survey(const Notify& notify) override {
    Channels channels = read_topics();
    std::map<ChannelId, std::int64_t> latest;
    const auto rows = prepare("SELECT topic_id, timestamp FROM messages ORDER BY rowid");
    int code = SQLITE_OK;
    for (std::size_t row = 0; row < size_ && (code = sqlite3_step(rows.get())) == SQLITE_ROW; ++row) {
      const auto channel = channels.find(static_cast<ChannelId>(sqlite3_column_int(rows.get(), 0)));
      if (channel == channels.end()) continue;
      const std::int64_t time = sqlite3_column_int64(rows.get(), 1);
      if (time < std::exchange(latest[channel->first], time)) channel->second.in_order = false;
      ++channel->second.messages;
    }
    if (code == SQLITE_DONE && !lacks_pages(path_)) return channels;
    tell(notify, "{}: is cut off or damaged; every whole message before that place is read", path_.string());
    for (auto& [id, channel] : channels) channel.in_order = true;  // a sort would fail at the damage
    return channels;
  }

  void select(const Channels& wanted) override {
    std::vector<ChannelId> ids;
    bool in_order = true;
    for (const auto& [id, channel] : wanted) {
      ids.push_back(id);
      in_order = in_order && channel.in_order;
    }
    rows_ = prepare(
        fmt::format("SELECT rowid, topic_id, timestamp FROM messages WHERE topic_id IN ({}) ORDER BY {}",
                    fmt::join(ids, ","), in_order ? "rowid" : "timestamp, rowid"));
  }

  StoredMessage read(std::size_t position) override {
    for (; position_ <= position; ++position_) {
      ended_ = ended_ || sqlite3_step(rows_.get()) != SQLITE_ROW;
      if (ended_) malformed("the database is damaged");
    }
    sqlite3_blob* handle = nullptr;
    const int code = sqlite3_blob_open(database_.get(), "main", "messages", "data",
                                       sqlite3_column_int64(rows_.get(), 0), 0, &handle);
    const SqliteOwner<sqlite3_blob> blob(handle, sqlite3_blob_close);
    check(code, "its data cannot be read");
    const auto size = static_cast<std::size_t>(sqlite3_blob_bytes(handle));
    if (size > max_chunk_bytes) malformed("it is over the limit of {} bytes", max_chunk_bytes);
    if (size > size_) malformed("it claims {} bytes, more than the file has", size);
    if (buffer_.size() < size) buffer_.resize(size);
    check(sqlite3_blob_read(handle, buffer_.data(), static_cast<int>(size), 0), "its data cannot be read");
    return {static_cast<ChannelId>(sqlite3_column_int(rows_.get(), 1)),
            sqlite3_column_double(rows_.get(), 2) / 1e9,
            {buffer_.data(), size}};
  }

 private:
  void check(int code, std::string_view what) const {
    if (code != SQLITE_OK) malformed("{}: {}", what, printable(sqlite3_errmsg(database_.get())));
  }

  [[nodiscard]] SqliteOwner<sqlite3_stmt> prepare(const std::string& query) const {
    sqlite3_stmt* handle = nullptr;
    check(sqlite3_prepare_v2(database_.get(), query.c_str(), -1, &handle, nullptr),
          "is not a readable ROS 2 bag");
    return {handle, sqlite3_finalize};
  }

  [[nodiscard]] Channels read_topics() const {
    const auto rows = prepare(
        fmt::format("SELECT id, name, type, serialization_format FROM topics LIMIT {}", max_channels + 1));
    const auto text = [&](int column) {
      const auto* const start = reinterpret_cast<const char*>(sqlite3_column_text(rows.get(), column));
      return start == nullptr ? std::string_view() : start;
    };
    Channels channels;
    while (sqlite3_step(rows.get()) == SQLITE_ROW)
      add_channel(channels, static_cast<ChannelId>(sqlite3_column_int(rows.get(), 0)), text(1), text(2),
                  text(3));
    return channels;
  }

  std::filesystem::path path_;
  std::size_t size_;  // bounds every walk, as damaged pages may lead in a circle
  WholePageMethods whole_pages_;
  SqliteOwner<sqlite3> database_{nullptr, sqlite3_close};
  SqliteOwner<sqlite3_stmt> rows_{nullptr, sqlite3_finalize};
  std::size_t position_ = 0;  // of the next row
  bool ended_ = false;
  std::string buffer_;
};

}  // namespace

std::unique_ptr<BagFile> open_sqlite_bag(const std::filesystem::path& path) {
  return std::make_unique<SqliteBag>(path);
}

}  // namespace wayscan::detail
