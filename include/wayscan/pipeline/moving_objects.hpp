#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/grid/detail/free_ranges.hpp"
#include "wayscan/grid/range_image.hpp"

namespace wayscan {

struct MovingObjectOptions {
  std::size_t window = 9;  ///< scans on each side that one is compared with
  double cell_size = 0.2;  ///< m, the detail of the decision; margins scale with it
  Threads threads = 1;
};

struct LabelledScan {
  PointCloud cloud{};  ///< in the sensor's frame
  Pose3 T_world_sensor{};
  std::vector<bool> moving{};  ///< per point

  [[nodiscard]] PointCloud static_points() const {
    return select_if(cloud, [&](Index i) { return !moving[i]; });
  }
};

/// Finds moving objects: clusters whose place the scans before or after see through.
/// A scan is labelled once the `window` after it has arrived, so memory stays flat.
class MovingObjectFilter {
 public:
  explicit MovingObjectFilter(MovingObjectOptions options = {});

  /// Takes the next deskewed cloud, in the sensor's frame, and returns an earlier one if that is ready.
  std::optional<LabelledScan> add(PointCloud cloud, const Pose3& T_world_sensor);

  /// The same for a cloud that only bears witness against others. It is never returned, which saves most of
  /// the work.
  std::optional<LabelledScan> add_witness(const PointCloud& cloud, const Pose3& T_world_sensor);

  /// After the last cloud, returns those that are left, one per call.
  std::optional<LabelledScan> flush();

 private:
  struct View {
    LabelledScan scan;
    detail::FreeRanges ranges;
    bool witness = false;
  };

  std::optional<LabelledScan> push(View view);
  std::optional<LabelledScan> advance();
  LabelledScan label(View& view) const;
  [[nodiscard]] std::vector<int> count_see_throughs(const PointCloud& cloud,
                                                    const Pose3& T_world_sensor) const;

  MovingObjectOptions options_;
  RangeImage latest_;
  std::deque<View> views_;
  std::size_t next_ = 0;  // the view to label next
};

}  // namespace wayscan
