#include "wayscan/io/recording.hpp"

#include <utility>

#include "io/bags/bag.hpp"
#include "io/recordings/scan_source.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan {
namespace detail {

std::size_t count_selected(const std::filesystem::path& path, std::size_t total,
                           const RecordingOptions& options) {
  require(options.stride > 0, "the stride must be at least 1");
  if (options.first >= total)
    throw FileError(path, fmt::format("has {} scans, so there is no scan {}", total, options.first));
  return std::min(options.count, (total - options.first - 1) / options.stride + 1);
}

}  // namespace detail

class Recording::State {
 public:
  State(const std::filesystem::path& path, const RecordingOptions& options)
      : source(detail::open_rig(path, options)), options_(options) {
    source->info.scans = detail::count_selected(path, source->info.total_scans, options);
  }

  bool read(Scan& scan) {
    if (done_ == source->info.scans) return false;
    const Notify once = [&](const std::string& message) {
      if (options_.notify && said_.size() < 20 && said_.insert(message).second) options_.notify(message);
    };
    scan.time = guessed_stamp();
    try {
      description = source->read(options_.first + done_++ * options_.stride, scan, once);
    } catch (const FileError&) {
      scan.cloud.clear();
      time_ = scan.time;
      if (stamps_ > 0) count_stamp();
      throw;
    }
    if (stamps_ > 0) check_stamp(scan.time, options_.notify);
    time_ = scan.time;
    count_stamp();
    return true;
  }

  std::unique_ptr<detail::ScanSource> source;
  CloudDescription description;

 private:
  /// For a message that is lost with its stamp.
  [[nodiscard]] double guessed_stamp() const {
    constexpr double short_step = 1e-3;  // s, while no period is known: it overtakes no real stamp
    return time_ + (stamps_ > 1 ? clock_.period() : short_step);
  }

  /// Each kind of fault is named where it first happens.
  void check_stamp(double stamp, const Notify& notify) {
    constexpr double long_pause = 100;  // periods; more than a recorder drops
    const double step = stamp - time_;
    const std::size_t position = options_.first + (done_ - 1) * options_.stride;
    if (step == 0 && !std::exchange(repeated_, true))
      detail::tell(notify,
                   "the scans' stamps do not always increase: scan {} repeats that of the one before; such a "
                   "step counts as one period",
                   position);
    if (step < 0 && !std::exchange(went_back_, true))
      detail::tell(notify,
                   "the scans' stamps do not always increase: their clock jumps back by {:.3f} s at scan {}; "
                   "such a step counts as one period, and the poses keep these stamps",
                   -step, position);
    const bool far =
        detail::clock_jumped(time_, stamp) || (stamps_ > 1 && step > long_pause * clock_.period());
    if (step > 0 && far && !std::exchange(went_ahead_, true))
      detail::tell(
          notify,
          "the scans' stamps jump ahead by {:.3f} s at scan {}: the clock was set, or the recording paused",
          step, position);
  }

  void count_stamp() {
    clock_.advance(time_);
    ++stamps_;
  }

  RecordingOptions options_;
  std::size_t done_ = 0;
  std::size_t stamps_ = 0;  // from the first real one on
  double time_ = 0;         // s, of the latest scan
  detail::ScanClock clock_;
  std::set<std::string> said_;
  bool repeated_ = false;
  bool went_back_ = false;
  bool went_ahead_ = false;
};

Recording::Recording(std::unique_ptr<State> state) : state_(std::move(state)) {}
Recording::Recording(Recording&&) noexcept = default;
Recording& Recording::operator=(Recording&&) noexcept = default;
Recording::~Recording() = default;

const RecordingInfo& Recording::info() const { return state_->source->info; }
bool Recording::read(Scan& scan) { return state_->read(scan); }
const CloudDescription& Recording::description() const { return state_->description; }

Recording open_recording(const std::filesystem::path& path, const RecordingOptions& options) {
  return Recording(std::make_unique<Recording::State>(path, options));
}

std::vector<Topic> list_topics(const std::filesystem::path& path, const Notify& notify) {
  return detail::bag_files(path).empty() ? std::vector<Topic>() : detail::Bag(path, notify).topics();
}

bool seems_in_world_frame(const PointCloud& cloud) {
  constexpr std::size_t samples = 2000;  // enough for the lowest percentile
  std::vector<double> ranges;
  for (const std::size_t i : detail::jittered_indices(cloud.size(), samples)) {
    const double range = cloud.position(i).norm();
    if (std::isfinite(range) && range > 0) ranges.push_back(range);
  }
  if (ranges.size() < 20) return false;
  // A sensor on a vehicle sees something near it, and far more than a thin shell.
  const double nearest = detail::quantile(std::span(ranges), 0.01);
  return nearest > 100 && detail::quantile(std::span(ranges), 0.9) < 2 * nearest;
}

}  // namespace wayscan
