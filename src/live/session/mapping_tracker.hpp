#pragma once

#include "live/session/growing_map.hpp"
#include "live/session/tracker.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::detail::live {

/// Closes loops while it drives, and at the end draws the map as `wayscan map` does.
class MappingTracker final : public LiveTracker {
 public:
  /// The references must outlive this.
  MappingTracker(const NodeOptions& options, const OdometryOptions& odometry, MapWriter& writer,
                 const Outputs& outputs, jobs::Monitor& monitor);

  OdometryStep add(const std::shared_ptr<const Scan>& scan) override;
  void add_imu(const ImuReading& reading) override { slam_.add_imu(reading); }
  void add_wheels(const WheelReading& reading) override { slam_.add_wheels(reading); }
  [[nodiscard]] PosePrediction predict(double time) const override { return slam_.predict(time); }
  [[nodiscard]] std::optional<PosePrediction> on_map(const PosePrediction& base) const override;
  [[nodiscard]] Pose3 revised(const PathPoint& point) const override;
  void add_fix(const GnssFix& fix, const Vector3& antenna) override;
  void refresh() override { shown_->update(); }
  void finish(jobs::Json& summary) override;

 private:
  [[nodiscard]] bool shows_news(const OdometryStep& step) const;
  [[nodiscard]] SideMeasurements side_measurements();
  void draw(const MapSolution& solution);
  void save(jobs::Json& summary);

  const NodeOptions& node_;
  MapJobOptions options_;
  MapWriter& writer_;
  jobs::Monitor& monitor_;
  GraphSlam slam_;
  Trajectory path_;  // level, and by odometry alone
  std::size_t kept_scan_ = 0;
  std::size_t unkept_ = 0;  // scans for which the disk was too slow
  std::mutex mutex_;
  std::vector<GnssFix> fixes_;
  Vector3 antenna_ = Vector3::Zero();
  ScanSpool spool_;
  std::optional<GrowingMap> shown_;
};

}  // namespace wayscan::detail::live
