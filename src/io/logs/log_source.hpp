// What the readers of trajectories and logs share: the choice between a bag and a table.
#pragma once

#include "io/bags/bag.hpp"
#include "io/signature.hpp"
#include "io/text/table.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::detail {

/// Every readable message of the one topic that fits, in the bag's order.
template <class Record>
std::vector<Record> read_topic(const std::filesystem::path& path, const LogOptions& options, Names types,
                               std::string_view what, Record (*decode)(const Message&)) {
  Bag bag(path, options.notify);
  const std::size_t count = bag.select(options.topic, types, what).messages;
  std::vector<Record> records;
  std::string first_error;
  for (std::size_t i = 0; i < count; ++i) {
    try {
      records.push_back(bag.read(i, decode));
    } catch (const FileError& error) {
      if (records.empty() && i + 1 == count) throw;
      if (first_error.empty()) first_error = error.what();
    }
  }
  if (records.size() < count)
    tell(options.notify, "{}; {} such are left out", first_error, count - records.size());
  return records;
}

/// Opens a file that is no bag.
inline InputFile open_log(const std::filesystem::path& path, const LogOptions& options) {
  InputFile file(path);
  if (!options.topic.empty()) throw FileError(path, "has no topics: it is not a bag");
  const Signature signature = signature_of(file);
  if (signature == Signature::capture)
    throw FileError(path, "is a capture of packets, of which only scans and an Ouster's IMU are read");
  if (signature != Signature::none) throw FileError(path, "is a cloud, and not a table");
  return file;
}

/// Passes the file's table to `read`.
template <class Read>
auto with_table(const std::filesystem::path& path, const LogOptions& options, Read read) {
  InputFile file = open_log(path, options);
  Table table(file);
  return naming_file(path, [&] { return read(table); });
}

template <class Record>
std::vector<double> stamps_of(const std::vector<Record>& log) {
  std::vector<double> stamps(log.size());
  std::ranges::transform(log, stamps.begin(), &Record::time);
  return stamps;
}

/// Whether stamps go back by more than messages do that overtake each other on their way to a recorder.
inline bool clock_went_back(std::span<const double> stamps) {
  constexpr double overtaken = 3;  // periods
  const double slack = overtaken * usual_period(stamps);
  return std::ranges::adjacent_find(
             stamps, [&](double before, double after) { return after < before - slack; }) != stamps.end();
}

}  // namespace wayscan::detail
