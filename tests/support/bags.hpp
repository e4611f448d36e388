// Writers of the three bag containers, after their specifications.
#pragma once

#include <bzlib.h>
#include <libdeflate.h>
#include <lz4frame.h>
#include <sqlite3.h>
#include <zstd.h>

#include <map>

#include "support/ros_messages.hpp"

namespace wayscan::test {

using BagMessages = std::vector<BagMessage>;

inline std::string compressed(const std::string& how, std::string plain) {
  std::string packed(2 * plain.size() + 1000, 0);
  std::size_t size = packed.size();
  if (how == "lz4") {
    size = LZ4F_compressFrame(packed.data(), size, plain.data(), plain.size(), nullptr);
  } else if (how == "zstd") {
    size = ZSTD_compress(packed.data(), size, plain.data(), plain.size(), 1);
  } else if (how == "bz2") {
    auto length = static_cast<unsigned>(size);
    BZ2_bzBuffToBuffCompress(packed.data(), &length, plain.data(), static_cast<unsigned>(plain.size()), 1, 0,
                             0);
    size = length;
  } else {
    return plain;
  }
  return packed.substr(0, size);
}

template <class Count = std::uint32_t>
std::string counted(const std::string& bytes) {
  return raw(static_cast<Count>(bytes.size())) + bytes;
}

/// The position of the topic's first message.
inline std::uint16_t channel_of(const BagMessages& messages, const std::string& topic) {
  return static_cast<std::uint16_t>(std::ranges::find(messages, topic, &BagMessage::topic) -
                                    messages.begin());
}

inline std::string ros2_type(std::string type) {
  const std::size_t slash = type.find('/');
  return slash == std::string::npos ? type : type.insert(slash, "/msg");
}

inline std::string ros1_record(char op, const std::map<std::string, std::string>& fields,
                               const std::string& data) {
  std::string header = counted(std::string("op=") + op);
  for (const auto& [name, value] : fields) header += counted(std::string(name).append("=").append(value));
  return counted(header) + counted(data);
}

/// Each chunk has three messages.
inline std::string ros1_bag(const BagMessages& messages, const std::string& compression) {
  const auto start = [](std::uint64_t index, std::uint32_t connections, std::uint32_t chunks) {
    return "#ROSBAG V2.0\n" +
           ros1_record(
               3, {{"index_pos", raw(index)}, {"conn_count", raw(connections)}, {"chunk_count", raw(chunks)}},
               "  ");
  };
  std::string bag = start(0, 0, 0);
  std::string connections;
  std::string chunk_infos;
  std::uint32_t connection_count = 0;
  for (std::size_t first = 0; first < messages.size(); first += 3) {
    std::string records;
    std::map<std::uint32_t, std::string> indexes;
    for (std::size_t i = first; i < std::min(first + 3, messages.size()); ++i) {
      const auto& [topic, type, time, bytes] = messages[i];
      const std::uint32_t id = channel_of(messages, topic);
      if (id == i) {
        const std::string connection =
            ros1_record(7, {{"conn", raw(id)}, {"topic", topic}}, counted("type=" + type));
        records += connection;
        connections += connection;
        ++connection_count;
      }
      const std::string stamp =
          raw(static_cast<std::uint32_t>(time), static_cast<std::uint32_t>(1e9 * std::fmod(time, 1)));
      indexes[id] += stamp + raw(static_cast<std::uint32_t>(records.size()));
      records += ros1_record(2, {{"conn", raw(id)}, {"time", stamp}}, bytes);
    }
    const std::uint64_t position = bag.size();
    bag += ros1_record(5, {{"compression", compression}, {"size", counted(records).substr(0, 4)}},
                       compressed(compression, records));
    std::string counts;
    for (const auto& [id, entries] : indexes) {
      const auto count = static_cast<std::uint32_t>(entries.size() / 12);
      bag += ros1_record(4, {{"ver", raw(1U)}, {"conn", raw(id)}, {"count", raw(count)}}, entries);
      counts += raw(id, count);
    }
    chunk_infos += ros1_record(6, {{"ver", raw(1U)}, {"chunk_pos", raw(position)}}, counts);
  }
  const std::string header =
      start(bag.size(), connection_count, static_cast<std::uint32_t>((messages.size() + 2) / 3));
  return bag.replace(0, header.size(), header) + connections + chunk_infos;
}

inline std::string mcap_record(char op, const std::string& content) {
  return op + counted<std::uint64_t>(content);
}

/// Each chunk has three messages. The compression "unchunked" writes them bare.
inline std::string mcap(const BagMessages& messages, const std::string& compression,
                        const std::string& encoding) {
  const std::string magic = "\x89MCAP0\r\n";
  constexpr std::uint64_t zero = 0;
  std::string file = magic + mcap_record(1, counted("") + counted("test"));
  std::string summary;
  std::map<std::uint16_t, std::uint64_t> totals;
  for (std::size_t first = 0; first < messages.size(); first += 3) {
    std::string records;
    std::map<std::uint16_t, std::string> indexes;
    for (std::size_t i = first; i < std::min(first + 3, messages.size()); ++i) {
      const auto& [topic, type, time, bytes] = messages[i];
      const std::uint16_t id = channel_of(messages, topic);
      if (totals[id]++ == 0) {
        const std::string schema = raw(static_cast<std::uint16_t>(id + 1));
        const std::string definitions =
            mcap_record(
                3, schema + counted(encoding == "cdr" ? ros2_type(type) : type) + counted("") + counted("")) +
            mcap_record(4, raw(id) + schema + counted(topic) + counted(encoding) + counted(""));
        records += definitions;
        summary += definitions;
      }
      const auto stamp = static_cast<std::uint64_t>(1e9 * time);
      indexes[id] += raw(stamp, std::uint64_t{records.size()});
      records += mcap_record(5, raw(id, 0U, stamp, stamp) + bytes);
    }
    if (compression == "unchunked") {
      file += records;
      continue;
    }
    summary += mcap_record(8, raw(zero, zero, std::uint64_t{file.size()}));
    file += mcap_record(
        6,
        raw(zero, zero, std::uint64_t{records.size()}, libdeflate_crc32(0, records.data(), records.size())) +
            counted(compression) + counted<std::uint64_t>(compressed(compression, records)));
    for (const auto& [id, entries] : indexes) file += mcap_record(7, raw(id) + counted(entries));
  }
  std::string counts;
  for (const auto& [id, count] : totals) counts += raw(id, count);
  file += mcap_record(15, raw(0U));
  return file + summary + mcap_record(11, std::string(42, 0) + counted(counts)) +
         mcap_record(2, raw(std::uint64_t{file.size()}, zero, 0U)) + magic;
}

/// Any compression is of each message by itself.
inline std::string db3(const BagMessages& messages, const std::string& compression, int page_bytes = 1024) {
  sqlite3* database = nullptr;
  sqlite3_open(":memory:", &database);
  const auto run = [&](const std::string& sql, const std::string& blob = {}) {
    sqlite3_stmt* statement = nullptr;
    sqlite3_prepare_v2(database, sql.c_str(), -1, &statement, nullptr);
    sqlite3_bind_blob(statement, 1, blob.data(), static_cast<int>(blob.size()), nullptr);
    sqlite3_step(statement);
    sqlite3_finalize(statement);
  };
  run("PRAGMA page_size = " + std::to_string(page_bytes));
  run("CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT)");
  run("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB)");
  for (const auto& [topic, type, time, bytes] : messages) {
    const int id = channel_of(messages, topic) + 1;
    std::ostringstream add_topic;
    add_topic << "INSERT OR IGNORE INTO topics VALUES(" << id << ",'" << topic << "','" << ros2_type(type)
              << "','cdr')";
    run(add_topic.str());
    std::ostringstream add_message;
    add_message << "INSERT INTO messages VALUES(NULL," << id << ',' << std::llround(1e9 * time) << ",?)";
    run(add_message.str(), compressed(compression, bytes));
  }
  sqlite3_int64 size = 0;
  unsigned char* const image = sqlite3_serialize(database, "main", &size, 0);
  std::string file(image, image + size);
  sqlite3_free(image);
  sqlite3_close(database);
  return file;
}

struct BagKind {
  std::string extension;
  std::string compression;
  Wire wire;

  [[nodiscard]] std::string bytes(const BagMessages& messages) const {
    if (extension == ".bag") return ros1_bag(messages, compression);
    if (extension == ".db3") return db3(messages, compression);
    return mcap(messages, compression, wire == Wire::ros1 ? "ros1" : "cdr");
  }
};

inline const std::vector<BagKind> bag_kinds{{".bag", "none", Wire::ros1},
                                            {".bag", "lz4", Wire::ros1},
                                            {".bag", "bz2", Wire::ros1},
                                            {".mcap", "", Wire::cdr},
                                            {".mcap", "zstd", Wire::cdr},
                                            {".mcap", "lz4", Wire::ros1},
                                            {".mcap", "unchunked", Wire::cdr_big_endian},
                                            {".db3", "", Wire::cdr},
                                            {".db3", "zstd", Wire::cdr}};

}  // namespace wayscan::test
