#pragma once

#include "pipeline/background.hpp"
#include "pipeline/localization/map_access.hpp"

namespace wayscan::detail {

/// Reads tiles and searches on a thread of its own, and leaves the caller only matches on a window that is in
/// memory. The two threads share nothing but finished windows, which never change.
class BackgroundMap final : public MapAccess {
 public:
  /// `deadline` is in seconds, for a scan's odometry and matches together.
  BackgroundMap(const RasterSource& map, const FlowOptions& options, double deadline);

  /// Collects what the worker has finished, and throws what it threw.
  void advance(const OdometryStep& motion) override;

  /// Also orders the window that will be needed next.
  bool prepare_at(const Pose3& T_map_sensor) override;
  FlowMatch refine(const PointCloud& deskewed, const Pose3& guess) override;

  std::optional<SearchResult> search(const PointCloud& cloud, const PointCloud& deskewed,
                                     const SearchPlan& plan) override;
  [[nodiscard]] bool questions_track() const override { return search_.has_value() || guessed(); }
  void drop_search() override { search_.reset(); }

  bool wait(double seconds) override { return worker_.wait(seconds); }

 private:
  struct Finding {
    SearchResult result;
    MapWindow window;  ///< around the place
  };

  /// It began at an earlier scan.
  struct Search {
    Pending<Finding> job;
    std::optional<Finding> finding{};
    Pose3 T_searched_sensor{};  ///< the motion since
    int guessed_steps = 0;      ///< in that motion

    /// The present pose, by the finding.
    [[nodiscard]] Pose3 carried() const { return finding->result.match.T_map_scan * T_searched_sensor; }
  };

  [[nodiscard]] RasterSource interruptible(RasterSource map);
  void order_window(const Vector2& position);
  void start_search(const PointCloud& cloud, const SearchPlan& plan);
  std::optional<FlowMatch> confirm(const Search& ended, const PointCloud& deskewed, bool vouched);

  std::unique_ptr<Placer> matcher_;   // the caller's, which never reads
  std::unique_ptr<Placer> searcher_;  // the worker's
  double deadline_;
  Vector3 last_move_ = Vector3::Zero();
  Pending<MapWindow> ordered_;
  MapWindow delivered_;
  std::optional<Search> search_;
  Background worker_;
};

}  // namespace wayscan::detail
