#include "wayscan/io/sensor_logs.hpp"

#include "io/logs/gnss_formats.hpp"
#include "io/logs/log_messages.hpp"
#include "io/logs/log_source.hpp"
#include "io/logs/oxts.hpp"
#include "io/logs/tables.hpp"
#include "io/recordings/packets.hpp"

namespace wayscan {
namespace detail {
namespace {

/// How one kind of record is read from each kind of source.
template <class Record, class Decoded = Record>
struct LogReaders {
  using Log = std::vector<Record>;

  std::string_view what;
  std::string_view message_type;
  Decoded (*from_message)(const Message&);
  Log (*from_messages)(std::span<const Decoded>, const Notify&);
  Log (*from_table)(Table&, const Notify&);
  Record OxtsRecord::*from_oxts;
  std::optional<Log> (*from_own_format)(InputFile&, const Notify&) = nullptr;

  /// In the file's order.
  [[nodiscard]] Log read(const std::filesystem::path& path, const LogOptions& options) const {
    if (!bag_files(path).empty()) {
      return from_messages(
          read_topic(path, options, {message_type}, what, from_message),
          [&](const std::string& note) { tell(options.notify, "{}: {}", path.string(), note); });
    }
    if (is_directory(path)) return read_all_oxts(path, options);
    InputFile file = open_log(path, options);
    if (auto log = from_own_format ? from_own_format(file, options.notify) : std::nullopt)
      return *std::move(log);
    Table table(file);
    return naming_file(path, [&] {
      if (table.width() == 0) malformed("holds no {}", what);
      const bool oxts = table.width() == oxts_columns && !table.find_header(is_stamp_name);
      return oxts ? read_all_oxts(path, options) : from_table(table, options.notify);
    });
  }

  [[nodiscard]] Log read_all_oxts(const std::filesystem::path& path, const LogOptions& options) const {
    Log log;
    for (const OxtsRecord& record : read_oxts(path, options.notify)) log.push_back(record.*from_oxts);
    return log;
  }
};

template <class Record>
std::vector<Record> sorted_by_time(std::vector<Record> log, const std::filesystem::path& path,
                                   const Notify& notify) {
  if (log.empty() || std::isnan(log.front().time)) return log;
  if (clock_went_back(stamps_of(log)))
    tell(notify,
         "{}: its clock goes back; the records are sorted by their stamps, which may mix those from before "
         "and after",
         path.string());
  std::ranges::stable_sort(log, {}, &Record::time);
  return log;
}

std::vector<GnssFix> all_fixes(std::span<const GnssFix> fixes, const Notify& /*notify*/) {
  return {fixes.begin(), fixes.end()};
}

/// Packets are looked for last, so that other bags are opened only once.
std::vector<ImuReading> read_imu_records(const std::filesystem::path& path, const LogOptions& options) {
  const LogReaders<ImuReading, ImuMessage> readers{"IMU readings",        "/Imu",         read_imu_message,
                                                   believed_imu_readings, read_imu_table, &OxtsRecord::imu};
  try {
    return readers.read(path, options);
  } catch (const FileError&) {
    const std::optional<PacketInput> packets = find_imu_packets(path, options);
    if (!packets) throw;
    return extras_for(Extra::ouster, path).read_imu(*packets, options.notify);
  }
}

}  // namespace
}  // namespace detail

std::vector<GnssFix> read_gnss(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  std::vector<GnssFix> fixes =
      LogReaders<GnssFix>{"GNSS fixes",    "/NavSatFix",     read_nav_sat_fix, all_fixes,
                          read_gnss_table, &OxtsRecord::fix, read_gnss_text}
          .read(path, options);
  const std::size_t missing = std::erase_if(fixes, [](const GnssFix& fix) {
    const auto [latitude, longitude, altitude] = fix.place;
    return !(std::abs(latitude) <= 90 && std::abs(longitude) <= 360) ||
           (latitude == 0 && longitude == 0 && !(std::abs(altitude) > 0));
  });
  if (fixes.empty()) throw FileError(path, "none of its GNSS records has a fix");
  if (missing > 0 && std::isnan(fixes.front().time))
    throw FileError(path, "has records without a fix, and no stamps to place the others");
  if (missing > 0) tell(options.notify, "{}: {} records have no fix", path.string(), missing);
  for (GnssFix& fix : fixes) {
    if (std::isinf(fix.place.altitude)) fix.place.altitude = not_measured;
    for (double* sigma : {&fix.sigma, &fix.vertical_sigma}) {
      if (!(*sigma > 0 && std::isfinite(*sigma))) *sigma = not_measured;
    }
  }
  return sorted_by_time(std::move(fixes), path, options.notify);
}

std::vector<ImuReading> read_imu(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  std::vector<ImuReading> log = read_imu_records(path, options);
  const auto gaps = std::ranges::count_if(
      log, [](const ImuReading& reading) { return !(reading.turn_rate + reading.acceleration).allFinite(); });
  if (gaps > 0)
    tell(options.notify, "{}: {} readings lack a turn rate or an acceleration", path.string(), gaps);
  return sorted_by_time(std::move(log), path, options.notify);
}

std::vector<VehicleReading> read_vehicle_log(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  const LogReaders<VehicleReading, OdometryMessage> readers{"wheel odometry",      "/Odometry",
                                                            read_odometry_message, speed_and_yaw,
                                                            read_vehicle_table,    &OxtsRecord::vehicle};
  return sorted_by_time(readers.read(path, options), path, options.notify);
}

}  // namespace wayscan
