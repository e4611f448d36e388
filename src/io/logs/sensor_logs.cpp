#include "wayscan/io/sensor_logs.hpp"

#include "io/logs/log_messages.hpp"
#include "io/logs/log_source.hpp"
#include "io/logs/oxts.hpp"
#include "io/logs/tables.hpp"

namespace wayscan {
namespace detail {
namespace {

/// How one kind of record is read from each kind of source.
template <class Record>
struct LogReaders {
  std::string_view what;
  std::string_view message_type;
  Record (*from_message)(const Message&);
  std::vector<Record> (*from_table)(Table&, const Notify&);
  Record OxtsRecord::*from_oxts;

  [[nodiscard]] std::vector<Record> read(const std::filesystem::path& path, const LogOptions& options) const {
    if (!bag_files(path).empty()) return read_topic(path, options, {message_type}, what, from_message);
    if (is_directory(path)) return read_all_oxts(path, options);
    std::vector<Record> log = with_table(path, options, [&](Table& table) {
      if (table.width() == 0) malformed("holds no {}", what);
      const bool oxts = table.width() == oxts_columns && !table.find_header(is_stamp_name);
      return oxts ? read_all_oxts(path, options) : from_table(table, options.notify);
    });
    if (!std::isnan(log.front().time)) std::ranges::stable_sort(log, {}, &Record::time);
    return log;
  }

  [[nodiscard]] std::vector<Record> read_all_oxts(const std::filesystem::path& path,
                                                  const LogOptions& options) const {
    std::vector<Record> log;
    for (const OxtsRecord& record : read_oxts(path, options.notify)) log.push_back(record.*from_oxts);
    return log;
  }
};

}  // namespace
}  // namespace detail

std::vector<GnssFix> read_gnss(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  std::vector<GnssFix> fixes =
      LogReaders<GnssFix>{"GNSS fixes", "/NavSatFix", read_nav_sat_fix, read_gnss_table, &OxtsRecord::fix}
          .read(path, options);
  const bool stamped = !std::isnan(fixes.front().time);
  const std::size_t missing = std::erase_if(fixes, [](const GnssFix& fix) {
    const auto [latitude, longitude, altitude] = fix.place;
    return !(std::abs(latitude) <= 90 && std::abs(longitude) <= 360) ||
           (latitude == 0 && longitude == 0 && !(std::abs(altitude) > 0));
  });
  if (fixes.empty()) throw FileError(path, "none of its GNSS records has a fix");
  if (missing > 0 && !stamped)
    throw FileError(path, "has records without a fix, and no stamps to place the others");
  if (missing > 0) tell(options.notify, "{}: {} records have no fix", path.string(), missing);
  for (GnssFix& fix : fixes) {
    if (!(fix.sigma > 0 && std::isfinite(fix.sigma))) fix.sigma = not_measured;
  }
  return fixes;
}

std::vector<ImuReading> read_imu(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  return LogReaders<ImuReading>{"IMU readings", "/Imu", read_imu_message, read_imu_table, &OxtsRecord::imu}
      .read(path, options);
}

std::vector<VehicleReading> read_vehicle_log(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  return LogReaders<VehicleReading>{"wheel odometry", "/Odometry", read_odometry_speed, read_vehicle_table,
                                    &OxtsRecord::vehicle}
      .read(path, options);
}

}  // namespace wayscan
