#pragma once

#include <compare>

#include "io/recordings/sweep_timer.hpp"

namespace wayscan::detail {

/// Whether a sweep whose middle is `ahead` of a scan's belongs to an earlier scan, to it, or to a later one.
/// In s.
std::partial_ordering sweep_order(double ahead, double period);

/// A field that only one of the two has is filled with zeros. Times may then be negative.
void append_sweep(Scan& scan, const Scan& other, const Pose3& T_scan_other);
void count_times_from_first(PointCloud& cloud);

/// The scans of a leading LiDAR, each with the sweeps that the others made at about the same time. The points
/// are in the leader's frame, and keep their own times, so that deskewing brings them to one instant.
class MergedScans final : public ScanSource {
 public:
  explicit MergedScans(std::unique_ptr<SweepTimer> leader);

  void add_follower(std::string frame, std::unique_ptr<ScanSource> sweeps, const Pose3& T_leader_follower);

  CloudDescription read(std::size_t position, Scan& scan, const Notify& notify) override;

 private:
  /// Where a LiDAR's sweeps have come to. The count tells which side of a jump of the clock they are on.
  struct Progress {
    double time = -std::numeric_limits<double>::infinity();  // s, of the middle of the latest
    int setbacks = 0;

    void advance(const Scan& sweep);
  };

  struct Follower {
    std::string frame;
    std::unique_ptr<ScanSource> sweeps;
    Pose3 T_leader_follower;
    std::size_t position = 0;
    Scan sweep{};
    bool waiting = false;  // `sweep` is read, and not yet used
    Progress progress{};
    int misses = 0;  // leading scans in a row that it added nothing to

    bool fetch(const Notify& notify);
  };

  bool join(Follower& follower, Scan& scan, const Notify& notify);

  std::unique_ptr<SweepTimer> leader_;
  std::vector<Follower> followers_;
  Progress progress_;
};

}  // namespace wayscan::detail
