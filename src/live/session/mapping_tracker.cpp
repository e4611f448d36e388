#include "live/session/mapping_tracker.hpp"

#include <fmt/format.h>

#include "jobs/base_frame.hpp"
#include "jobs/drawer_for.hpp"
#include "jobs/log_clocks.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/scan_table.hpp"
#include "wayscan/io/geodesy.hpp"

namespace wayscan::detail::live {
namespace {

MapJobOptions with_background_loops(MapJobOptions options, const OdometryOptions& odometry) {
  options.odometry = odometry;
  if (odometry.deadline == 0) options.odometry.deadline = ample_deadline;
  return options;
}

}  // namespace

MappingTracker::MappingTracker(const NodeOptions& options, const OdometryOptions& odometry, MapWriter& writer,
                               const Outputs& outputs, jobs::Monitor& monitor)
    : node_(options),
      options_(with_background_loops(options.job, odometry)),
      writer_(writer),
      monitor_(monitor),
      slam_({options_.odometry, options_.loops, true}),
      spool_(options.output),
      shown_(std::in_place, slam_, spool_, options_, outputs) {
  monitor.note(fmt::format("until the map is saved, its scans are kept in {}", spool_.folder().string()));
}

/// A vehicle that stands still would fill the disk with one view.
bool MappingTracker::shows_news(const OdometryStep& step) const {
  constexpr double least_move = 0.1;  // cells
  constexpr double least_turn = radians(0.1);
  constexpr std::size_t first_scans = 10;  // which outvote what passes by, even if it never moves
  if (path_.size() < first_scans || step.status == TrackStatus::lost) return true;
  const Pose3 moved = path_.poses[kept_scan_].inverse() * in_level_world(step).T_world_sensor;
  return moved.translation().norm() > least_move * options_.raster.cell_size || moved.angle() > least_turn;
}

OdometryStep MappingTracker::add(const std::shared_ptr<const Scan>& scan) {
  OdometryStep step = slam_.add(*scan);
  const bool keeps = !scan->cloud.empty() && shows_news(step);
  const std::size_t index = path_.size();
  path_.push_back(step.pose_time(), in_level_world(step).T_world_sensor);
  if (keeps) {
    unkept_ += static_cast<std::size_t>(!spool_.add(index, scan, step));
    kept_scan_ = index;
  }
  return step;
}

std::optional<PosePrediction> MappingTracker::on_map(const PosePrediction& base) const {
  PosePrediction placed = base;
  placed.pose = slam_.map_correction() * base.pose;
  return placed;
}

Pose3 MappingTracker::revised(const PathPoint& point) const {
  return slam_.map_correction_at(point.scan) * point.T_world_base;
}

void MappingTracker::add_fix(const GnssFix& fix, const Vector3& antenna) {
  const std::scoped_lock lock(mutex_);
  fixes_.push_back(fix);
  antenna_ = options_.logs.antenna.value_or(antenna);
}

SideMeasurements MappingTracker::side_measurements() {
  const std::scoped_lock lock(mutex_);
  if (fixes_.empty()) return {};
  std::ranges::stable_sort(fixes_, {}, &GnssFix::time);
  const std::optional<double>& offset = options_.logs.gnss_offset;
  const jobs::ShiftedLog<GnssFix> shifted = jobs::shift_fixes(
      fixes_, {"the GNSS topic", offset.value_or(0), offset.has_value()}, path_, antenna_, monitor_);
  return {to_local(shifted.records), antenna_};
}

void MappingTracker::draw(const MapSolution& solution) {
  MapDrawer drawer = jobs::drawer_for(writer_, options_);
  jobs::Stage drawing(monitor_, JobStage::drawing, solution.steps.size());
  std::size_t index = 0;
  std::size_t position = 0;
  drawer.run([&](Scan& scan, OdometryStep& step) {
    if (index == solution.steps.size()) return false;
    step = solution.steps[index];
    if (position < spool_.size() && spool_.entry(position).scan == index) {
      spool_.read(position++, scan.cloud);
    } else {
      scan.cloud.clear();
      step.status = TrackStatus::lost;  // which leaves it out, and keeps the count
    }
    ++index;
    drawing.advance();
    return true;
  });
  drawer.finish();
}

void MappingTracker::save(jobs::Json& summary) {
  MapSolution solution = slam_.solve(side_measurements());
  if (spool_.size() == 0 || jobs::none_matched(jobs::statuses_of(solution.steps)))
    throw Error("no two scans could be matched");
  if (!fixes_.empty() && !solution.georeference)
    monitor_.note(
        "the map has no georeference: the fixes do not fit the scans, or spread too little for a heading");
  if (unkept_ > 0)
    monitor_.note(fmt::format("{} scans are not drawn, as the disk was too slow for them", unkept_));
  draw(solution);
  jobs::BaseFrame(node_.base_frame(), options_.odometry.T_base_sensor).remount(solution);

  jobs::ScanTable table(writer_.staging_folder() / "scans.csv");
  for (const OdometryStep& step : solution.steps) table.add(step);
  table.commit();
  summary.update({{"scans", solution.steps.size()},
                  {"lost_scans", jobs::count_lost(jobs::statuses_of(solution.steps))},
                  {"distance_m", table.summary(0)["distance_m"]},
                  {"loops", solution.loops.size()},
                  {"used_fixes", solution.used_fixes},
                  {"rejected_fixes", solution.rejected_fixes},
                  {"georeferenced", solution.georeference.has_value()}});
  table.add_calibration(summary, options_.odometry.scan, monitor_);
  write_file(writer_.staging_folder() / "summary.json", jobs::to_text(summary));
  const std::filesystem::path folder =
      canonical(node_.output);  // "." names the old map once that is replaced
  jobs::note_storeys(writer_.commit(solution), monitor_);
  jobs::RunRecord{"live map", options_.report}.write_for_map(folder, jobs::report_of(solution.steps),
                                                             summary);
}

void MappingTracker::finish(jobs::Json& summary) {
  monitor_.note(fmt::format("saving the map of {} scans; Ctrl-C does not stop this", path_.size()));
  shown_.reset();
  spool_.flush();
  try {
    save(summary);
  } catch (const std::exception& error) {
    throw Error(
        fmt::format("the map was not saved: {}. `wayscan map {}` makes it from the scans that were kept",
                    error.what(), spool_.folder().string()));
  }
  spool_.remove();
}

}  // namespace wayscan::detail::live
