// The default method: a local map of the scans so far, on which each new one is matched.
#include "pipeline/odometry/pose_chooser.hpp"

namespace wayscan::detail {
namespace {

class ScanToMap final : public Method {
 public:
  explicit ScanToMap(const Threads& threads) : chooser_(threads) {}

  void clear() override {
    map_.reset(Scales::road_voxel);
    chooser_.clear();
    pending_ = false;
    kept_ = 0;
  }

  Verdict match(const PreparedScan& scan, const Prediction& prediction, Effort effort) override {
    catch_up();
    // The first scan's velocity is unknown. The second is about as skewed, so they are first matched raw.
    const bool raw_start = kept_ == 1 && first_.has_time();
    const PoseChooser::Task task{map_, last_, !raw_start, scan, prediction};
    if (effort != Effort::search) return {chooser_.try_once(task, effort == Effort::pull_in)};
    Verdict found = chooser_.choose(task);
    if (scan.turn_rate_doubt) return found;
    if (!scan.sparse.has_time()) {
      found.velocity = prediction.velocity_to(found.T_target_source);
    } else if (raw_start && found.converged() && !found.ambiguous) {
      deskew_start(scan, prediction, found);
    } else if (raw_start) {
      found.velocity += prediction.velocity_to(found.T_target_source);
    }
    return found;
  }

  void keep(const PreparedScan& scan, const Pose3& T_world_sensor, const Vector6& velocity) override {
    if (kept_++ == 0) first_ = scan.dense;
    assign_deskewed(last_.dense, scan.dense, kept_ == 1 ? Vector6::Zero() : velocity);
    assign_deskewed(last_.sparse, scan.sparse, kept_ == 1 ? Vector6::Zero() : velocity);
    last_.selection = scan.selection;
    last_.voxel_size = scan.voxel_size;
    last_.max_range = scan.max_range;
    T_world_last_ = T_world_sensor;
    pending_ = true;
  }

  void keep_anew(const PreparedScan& scan, const Pose3& T_world_sensor) override {
    map_.reset(Scales::road_voxel);
    kept_ = 0;
    keep(scan, T_world_sensor, Vector6::Zero());
  }

  void catch_up() override {
    if (!std::exchange(pending_, false)) return;
    if (last_.voxel_size != map_.voxel_size()) map_.rescale(last_.voxel_size);
    map_.insert(last_.dense, last_.sparse, T_world_last_);
    map_.crop(T_world_last_.translation(), last_.max_range);
  }

  PointCloud map() override {
    catch_up();
    return map_.fine().points();
  }

 private:
  static constexpr int start_passes = 2;  // the second deskews by the velocity that the first has corrected

  /// With the first step known, the first scan can be deskewed, and the second matched again.
  void deskew_start(const PreparedScan& scan, const Prediction& prediction, Verdict& found) {
    Vector6 change = found.velocity;
    for (int pass = 0; pass < start_passes; ++pass) {
      const Vector6 mean = prediction.velocity_to(found.T_target_source);
      const Vector6 first_velocity = mean - change / 2;
      found.velocity = mean + change / 2;
      assign_deskewed(last_.dense, first_, first_velocity);
      map_.reset(last_.voxel_size);
      map_.insert(last_.dense, last_.dense, T_world_last_);
      const MapMatch polished = chooser_.polish({map_, last_, true, scan, prediction}, found);
      if (polished.converged()) static_cast<MapMatch&>(found) = polished;
      change.tail<3>() = (found.velocity - first_velocity).tail<3>();
    }
  }

  LocalMap map_;
  PoseChooser chooser_;
  std::size_t kept_ = 0;
  PointCloud first_;   // with its times
  PreparedScan last_;  // deskewed
  Pose3 T_world_last_;
  bool pending_ = false;  // whether last_ is still to be inserted
};

}  // namespace

std::unique_ptr<Method> make_scan_to_map(const Threads& threads) {
  return std::make_unique<ScanToMap>(threads);
}

}  // namespace wayscan::detail
