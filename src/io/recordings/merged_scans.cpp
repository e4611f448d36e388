#include "io/recordings/merged_scans.hpp"

#include "io/malformed.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/detail/sweep_time.hpp"

namespace wayscan::detail {
namespace {

struct MergeTuning {
  // In periods. Together they are a little over one, so that jitter drops no sweep, and they are uneven, so
  // that LiDARs which take turns are on neither edge.
  static constexpr double before = 0.45;
  static constexpr double after = 0.6;
  static constexpr double longest_period = 0.4;  // s; a velocity does not hold for longer
  static constexpr double least_setback = 1;     // s; less may be a late message
  static constexpr int most_skipped = 4;         // sweeps per scan, on the word of a setback alone
  static constexpr int patience = 10;            // scans, before a silent LiDAR is reported
  static constexpr double own_range = 0.3;       // m; nearer returns are missing ones, or of the mount
};

}  // namespace

std::partial_ordering sweep_order(double ahead, double period) {
  period = std::min(period, +MergeTuning::longest_period);
  return ahead <=> std::clamp(ahead, -MergeTuning::before * period, MergeTuning::after * period);
}

void count_times_from_first(PointCloud& cloud) {
  const auto first = static_cast<float>(sweep_span(cloud).first);
  for (float& time : cloud.times) time -= first;
  cloud.time_origin += first;
}

void append_sweep(Scan& scan, const Scan& other, const Pose3& T_scan_other) {
  PointCloud& to = scan.cloud;
  const PointCloud& from = other.cloud;
  const bool intensities = to.has_intensity() || from.has_intensity();
  to.times.resize(to.size());
  to.intensities.resize(intensities ? to.size() : 0);
  const auto shift = static_cast<float>(other.time - scan.time + from.time_origin - to.time_origin);
  const Eigen::Matrix3f rotation = T_scan_other.rotation().cast<float>();
  const Point3 translation = (T_scan_other * from.origin - to.origin).cast<float>();
  for (std::size_t i = 0; i < from.size(); ++i) {
    const double square = from.position(i).squaredNorm();
    if (!(square > MergeTuning::own_range * MergeTuning::own_range && std::isfinite(square))) continue;
    to.points.emplace_back(rotation * from.points[i] + translation);
    to.times.push_back(shift + (from.has_time() ? from.times[i] : 0));
    if (intensities) to.intensities.push_back(from.has_intensity() ? from.intensities[i] : 0);
  }
}

void MergedScans::Progress::advance(const Scan& sweep) {
  const double middle = sweep.time + pose_delay(sweep.cloud);
  setbacks += static_cast<int>(middle < time - MergeTuning::least_setback);
  time = middle;
}

bool MergedScans::Follower::fetch(const Notify& notify) {
  while (!waiting && position < sweeps->info.total_scans) {
    try {
      sweeps->read(position++, sweep, notify);
      progress.advance(sweep);
      waiting = true;
    } catch (const FileError& error) {
      tell(notify, "{}", error.what());
    }
  }
  return waiting;
}

MergedScans::MergedScans(std::unique_ptr<SweepTimer> leader) : leader_(std::move(leader)) {
  info = leader_->info;
}

void MergedScans::add_follower(std::string frame, std::unique_ptr<ScanSource> sweeps,
                               const Pose3& T_leader_follower) {
  followers_.push_back({std::move(frame), std::move(sweeps), T_leader_follower});
}

CloudDescription MergedScans::read(std::size_t position, Scan& scan, const Notify& notify) {
  CloudDescription stored = leader_->read(position, scan, notify);
  progress_.advance(scan);
  for (Follower& follower : followers_) {
    follower.misses = join(follower, scan, notify) ? 0 : follower.misses + 1;
    if (follower.misses == MergeTuning::patience)
      tell(notify,
           "the LiDAR {} has no sweeps at the time of some scans, and is left out of those; if it did not "
           "stop, its clock is another",
           follower.frame);
  }
  if (!followers_.empty()) count_times_from_first(scan.cloud);
  return stored;
}

bool MergedScans::join(Follower& follower, Scan& scan, const Notify& notify) {
  const double period = leader_->period().value_or(default_period);
  bool joined = false;
  for (int skipped = 0; follower.fetch(notify); follower.waiting = false) {
    const double ahead = follower.progress.time - progress_.time;
    const int setbacks_ahead = follower.progress.setbacks - progress_.setbacks;
    if (std::is_eq(sweep_order(ahead, period))) {
      append_sweep(scan, follower.sweep, follower.T_leader_follower);
      follower.progress.setbacks = progress_.setbacks;
      joined = true;
    } else if (setbacks_ahead > 0 ||
               (ahead > 0 && (setbacks_ahead == 0 || ++skipped > MergeTuning::most_skipped))) {
      break;
    }
  }
  return joined;
}

}  // namespace wayscan::detail
