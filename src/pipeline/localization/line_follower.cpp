// A scan's way on a map of lines: a StretchTracer gathers it with the next few, and a LineTrack takes their
// lines.
#include "pipeline/localization/follower.hpp"
#include "pipeline/localization/line_track.hpp"
#include "pipeline/localization/stretch_tracer.hpp"

namespace wayscan::detail {
namespace {

RoadLines with_short_edges(RoadLines map) {
  for (std::vector<Polyline>* lines : {&map.boundaries, &map.markings}) {
    for (Polyline& line : *lines) line = subdivided(line, longest_map_edge);
  }
  return map;
}

class LineFollower final : public Follower {
 public:
  LineFollower(const RoadLines& map, const LocalizerOptions& options)
      : map_(with_short_edges(map)),
        initial_(initial_hint(options)),
        mount_(options.odometry),
        tracer_(options.odometry.scan),
        start_(initial_) {
    require(!map.boundaries.empty() || !map.markings.empty(), "the map has no lines");
  }

  Localization add(const Scan& scan, const OdometryStep& given) override {
    OdometryStep motion = given;
    mount_.exchange_up(motion);
    const Pose3 T_level_sensor = levelling(mount_.up());
    const bool first = !std::exchange(begun_, true);
    if (first && start_) start_at(*start_);
    if (!track_) return {};
    if (!first) track_->predict(remounted(motion, T_level_sensor));

    const bool knows_velocity = !(first && motion.velocity.isZero(0));
    if (const auto traced = knows_velocity ? tracer_.add(scan.cloud, motion) : std::nullopt)
      track_->correct(map_, {transformed(traced->boundaries, T_level_sensor),
                             transformed(traced->markings, T_level_sensor)});
    return as_mounted(track_->result(), T_level_sensor);
  }

  void set_pose(const Lead& of_base) override {
    start_ = of_base;
    if (begun_) start_at(of_base);
  }

  void reset() override {
    start_ = initial_;
    begun_ = false;
    track_.reset();
  }

 private:
  void start_at(const Lead& of_base) {
    track_.emplace(mount_.level_pose(of_base), of_base.in_space);
    tracer_.restart();
  }

  RoadLines map_;
  std::optional<Lead> initial_;
  SensorMount mount_;
  StretchTracer tracer_;
  std::optional<Lead> start_;  // for the first scan
  bool begun_ = false;
  std::optional<LineTrack> track_;  // none without a rough pose
};

}  // namespace

std::unique_ptr<Follower> follow_lines(const RoadLines& map, const LocalizerOptions& options) {
  return std::make_unique<LineFollower>(map, options);
}

}  // namespace wayscan::detail
