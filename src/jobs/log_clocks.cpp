#include "jobs/log_clocks.hpp"

#include <fmt/format.h>

#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/fusion/detail/log_misfits.hpp"
#include "wayscan/io/geodesy.hpp"

namespace wayscan::detail::jobs {
namespace {

/// After a jump of the scans' clock, the log's has either jumped with it or run on. Returns which fits.
template <class Misfit>
double offset_after_jump(const Misfit& misfit, double before, double jump) {
  return misfit(before + jump).error < misfit(before).error ? before + jump : before;
}

/// Each stretch of the scans' clock has an offset of its own. `misfit_on` makes a misfit for a stretch, and
/// `explain` is told what was found there, and what was expected.
template <class Record, class MisfitOn, class Explain>
ShiftedLog<Record> shift_log(std::span<const Record> log, const GivenClock& given, const Trajectory& path,
                             const MisfitOn& misfit_on, const Explain& explain) {
  constexpr double margin = 2;  // s of the log to each side, for slow receivers and for means over a window
  ShiftedLog<Record> shifted{.offset = given.offset};
  double offset = given.offset;
  for (const auto& [first, last] : clock_stretches(path.times)) {
    Trajectory stretch;
    for (std::size_t i = first; i <= last; ++i) stretch.push_back(path.times[i], path.poses[i]);
    const auto misfit = misfit_on(stretch);
    if (first > 0)
      offset = offset_after_jump(misfit, offset,
                                 path.times[first] - path.times[first - 1] - usual_period(path.times));
    const LogClock found = find_log_clock(misfit, offset);
    explain(found, offset);
    if (!given.binding) offset = found.offset;
    if (first == 0) shifted.offset = offset;
    if (!given.binding && found.verdict == LogClock::Verdict::contradicted) return {{}, offset, true};

    const double from = stretch.times.front() - (first == 0 ? margin : 0);
    const double to = stretch.times.back() + (last + 1 == path.size() ? margin : 0);
    for (auto record = std::ranges::lower_bound(log, from - offset, {}, &Record::time);
         record != log.end() && record->time + offset <= to; ++record)
      shifted.records.emplace_back(*record).time += offset;
  }
  std::ranges::stable_sort(shifted.records, {}, &Record::time);
  return shifted;
}

/// s. NMEA without a date counts from midnight, and then whole days bring it to the scans. Otherwise it is 0.
double missing_days(double from, double to, double scan) {
  constexpr double day = 86400;  // s
  constexpr double slack = 600;  // s, by which a receiver may start late
  const double days = day * std::floor((scan + slack - from) / day);
  return from >= 0 && from < day && days > 0 && to + days > scan ? days : 0;
}

std::string lead_of(double offset) {
  return fmt::format("{:.3f} s {}", std::abs(offset), offset < 0 ? "ahead of" : "behind");
}

/// `flag` is the one that gives the offset.
void explain_shift(const LogClock& found, double expected, const GivenClock& given, const char* flag,
                   Monitor& monitor) {
  if (found.better && !given.binding)
    monitor.note(fmt::format(
        "{}: would fit the motion somewhat better with a clock offset of {:.3f} s; {} applies one",
        given.path.string(), *found.better, flag));
  if (found.verdict != LogClock::Verdict::shifted) return;
  const std::string finding = fmt::format("{}: the motion shows that its clock is {} the scans'",
                                          given.path.string(), lead_of(found.offset));
  monitor.note(given.binding
                   ? fmt::format("{}, but the given offset of {:.3f} s is applied", finding, expected)
                   : fmt::format("{}, so an offset of {:.3f} s is applied ({} overrides that)", finding,
                                 found.offset, flag));
}

}  // namespace

ShiftedLog<GnssFix> shift_fixes(std::span<const GnssFix> log, const GivenClock& given, const Trajectory& path,
                                const Vector3& antenna, Monitor& monitor) {
  const std::vector<PositionFix> fixes = to_local(log).fixes;
  bool unconfirmed = false;
  GivenClock dated = given;
  dated.offset +=
      missing_days(log.front().time + given.offset, log.back().time + given.offset, path.times.front());
  ShiftedLog<GnssFix> shifted = shift_log(
      log, dated, path, [&](const Trajectory& stretch) { return FixMisfit(stretch, fixes, antenna); },
      [&](const LogClock& found, double expected) {
        explain_shift(found, expected, given, "--gnss-offset", monitor);
        unconfirmed = unconfirmed || found.verdict == LogClock::Verdict::unconfirmed;
        if (found.verdict == LogClock::Verdict::contradicted && given.binding)
          monitor.note(given.path.string() + ": the motion does not fit its fixes at the given clock offset");
      });
  if (unconfirmed && !given.binding && !shifted.records.empty())
    monitor.note(
        given.path.string() +
        ": the motion does not confirm that its clock is the scans'. For a log on GPS time and scans "
        "on UTC, pass --gnss-offset -18");
  return shifted;
}

ShiftedLog<ImuReading> shift_readings(std::span<const ImuReading> log, const GivenClock& given,
                                      const Trajectory& path, Monitor& monitor) {
  return shift_log(
      log, given, path, [&](const Trajectory& stretch) { return TurnMisfit(stretch, log); },
      [&](const LogClock& found, double expected) {
        explain_shift(found, expected, given, "--clock-offset", monitor);
        if (found.verdict == LogClock::Verdict::contradicted && given.binding)
          monitor.note(given.path.string() + ": the motion does not fit its turns at the given clock offset");
      });
}

void require_found_clock(const std::filesystem::path& log, bool contradicted, const char* flag) {
  if (!contradicted) return;
  throw FileError(log,
                  fmt::format("could not be used: the motion shows that its clock is not the scans', but "
                              "not by how much; give that with {}",
                              flag));
}

}  // namespace wayscan::detail::jobs
