// Brings a side log onto the clock of the scans, by the motion that both have seen.
#pragma once

#include "jobs/monitor.hpp"
#include "wayscan/core/measurements.hpp"

namespace wayscan::detail::jobs {

/// What is known of a log's clock beforehand.
struct GivenClock {
  std::filesystem::path path;  ///< of the log
  double offset = 0;           ///< s, added to its stamps
  bool binding = false;        ///< the user gave it: then another that fits better is only named
};

/// Such a log has a line for each scan.
template <class Record>
bool lacks_stamps(const std::vector<Record>& log) {
  return !log.empty() && std::isnan(log[0].time);
}

template <class Record>
struct ShiftedLog {
  std::vector<Record> records{};  ///< on the scans' clock, and sorted
  double offset = 0;              ///< s, as applied at the first scan
  bool contradicted = false;      ///< the offset is wrong and no other stands out, so there are no records
};

/// `path` is level, and its clock may have been set on the way. Each says what it found, and what it doubts.
ShiftedLog<GnssFix> shift_fixes(std::span<const GnssFix> log, const GivenClock& given, const Trajectory& path,
                                const Vector3& antenna, Monitor& monitor);
ShiftedLog<ImuReading> shift_readings(std::span<const ImuReading> log, const GivenClock& given,
                                      const Trajectory& path, Monitor& monitor);

/// Throws FileError if the clock is `contradicted`. `flag` is the one that gives its offset.
void require_found_clock(const std::filesystem::path& log, bool contradicted, const char* flag);

}  // namespace wayscan::detail::jobs
