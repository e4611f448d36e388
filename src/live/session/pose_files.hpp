#pragma once

#include <fmt/format.h>

#include "jobs/json.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::live {

/// The result folder of live odometry and localization. Rows are written as they come.
class PoseFiles {
 public:
  explicit PoseFiles(const std::filesystem::path& folder)
      : folder_(folder),
        kitti_(folder / "poses_kitti.txt", TrajectoryFormat::kitti),
        tum_(folder / "poses_tum.txt", TrajectoryFormat::tum),
        table_(folder / "scans.csv") {
    table_.write("scan,time,status,latency_ms,imu,header_stamp\n");
  }

  void add(std::size_t scan, const PosePrediction& base, const OdometryStep& step, double latency) {
    kitti_.write(base.time, base.pose);
    tum_.write(base.time, base.pose);
    table_.write(fmt::format("{},{},{},{:.3f},{},{}\n", scan, base.time, to_string(base.status),
                             1e3 * latency, to_string(step.imu.status), step.time));
  }

  void commit(const jobs::Json& summary) {
    kitti_.commit();
    tum_.commit();
    table_.commit();
    write_file(folder_ / "summary.json", jobs::to_text(summary));
  }

 private:
  std::filesystem::path folder_;
  TrajectoryWriter kitti_;
  TrajectoryWriter tum_;
  OutputFile table_;
};

}  // namespace wayscan::detail::live
