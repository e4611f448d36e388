// ROS 2's .db3: an SQLite database with the tables `topics` and `messages`.
#include <utility>

#include "io/bags/bag_file.hpp"
#include "io/bags/page_source.hpp"
#include "io/bytes.hpp"
#include "io/limits.hpp"
#include "io/sqlite.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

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
bool lacks_pages(InputFile& file) {
  constexpr std::size_t page_size_at = 16;
  constexpr std::size_t page_count_at = 28;
  constexpr std::size_t largest_page = 65536;  // bytes; written as 1
  const std::string_view header = file.read(0, page_count_at + sizeof(std::uint32_t));
  const std::size_t page = load<std::uint16_t>(&header[page_size_at], true);
  return (page == 1 ? largest_page : page) * load<std::uint32_t>(&header[page_count_at], true) > file.size();
}

class SqliteBag final : public BagFile {
 public:
  explicit SqliteBag(InputFile file)
      : file_(std::move(file)), size_(file_.size() + journal_bytes(file_.path())) {
    const bool whole_with_journal = size_ > file_.size() && !lacks_pages(file_);
    sqlite3* handle = nullptr;
    const int code =
        sqlite3_open_v2(database_uri(file_.path()).c_str(), &handle, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI,
                        whole_with_journal ? nullptr : pages_.name());
    database_.reset(handle);
    check(code, "cannot be opened");
    sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // a view could compute for ever
    sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    sqlite3_db_config(handle, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);  // or a cut file is refused whole
  }

  Channels survey(const Notify& notify) override {
    Channels channels = read_topics();
    const bool whole = walk([&](const MessagePlace& place) {
      if (const auto known = channels.find(place.channel); known != channels.end()) ++known->second.messages;
    });
    if (!whole || lacks_pages(file_))
      tell(notify, "{}: is cut off or damaged; every whole message before that place is read",
           file_.path().string());
    return channels;
  }

  MessageList list(const Channels& wanted) override {
    MessageList found;
    const bool whole = walk([&](const MessagePlace& place) {
      if (wanted.contains(place.channel)) found.places.push_back(place);
    });
    if (!whole) found.damage = "the database is damaged";
    return found;
  }

  StoredMessage read(const MessagePlace& place) override {
    sqlite3_blob* handle = nullptr;
    const int code = sqlite3_blob_open(database_.get(), "main", "messages", "data",
                                       static_cast<sqlite3_int64>(place.block), 0, &handle);
    const SqliteOwner<sqlite3_blob> blob(handle, sqlite3_blob_close);
    check(code, "its data cannot be read");
    const auto size = static_cast<std::size_t>(sqlite3_blob_bytes(handle));
    if (size > max_chunk_bytes) malformed("it is over the limit of {} bytes", max_chunk_bytes);
    if (size > size_) malformed("it claims {} bytes, more than the file has", size);
    if (buffer_.size() < size) buffer_.resize(size);
    check(sqlite3_blob_read(handle, buffer_.data(), static_cast<int>(size), 0), "its data cannot be read");
    return {place.channel, place.log_time, {buffer_.data(), size}};
  }

 private:
  /// Visits each message's place in the order of writing, and returns whether that reached the end.
  template <class Visit>
  bool walk(Visit visit) {
    const auto rows = prepare("SELECT timestamp, rowid, topic_id FROM messages ORDER BY rowid");
    int code = SQLITE_OK;
    for (std::size_t row = 0; row < size_ && (code = sqlite3_step(rows.get())) == SQLITE_ROW; ++row) {
      visit(MessagePlace{.log_time = static_cast<double>(sqlite3_column_int64(rows.get(), 0)) / 1e9,
                         .block = static_cast<std::uint64_t>(sqlite3_column_int64(rows.get(), 1)),
                         .channel = static_cast<ChannelId>(sqlite3_column_int(rows.get(), 2))});
    }
    return code == SQLITE_DONE;
  }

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
    const auto text = [&](int column) { return column_text(rows.get(), column); };
    Channels channels;
    while (sqlite3_step(rows.get()) == SQLITE_ROW)
      add_channel(channels, static_cast<ChannelId>(sqlite3_column_int(rows.get(), 0)), text(1), text(2),
                  text(3));
    return channels;
  }

  InputFile file_;
  std::size_t size_;  // bounds every walk, as damaged pages may lead in a circle
  PageSource pages_{file_};
  SqliteOwner<sqlite3> database_{nullptr, sqlite3_close};
  std::string buffer_;
};

}  // namespace

std::unique_ptr<BagFile> open_sqlite_bag(const InputFile& file) { return std::make_unique<SqliteBag>(file); }

}  // namespace wayscan::detail
