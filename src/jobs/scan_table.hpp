#pragma once

#include "jobs/json.hpp"
#include "jobs/monitor.hpp"
#include "wayscan/io/output_file.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::jobs {

// The upper triangle of a covariance as columns, each after a comma.
std::string covariance_header();
std::string covariance_cells(const Matrix6& covariance);

/// scans.csv, whose rows are written as they come, and their totals.
class ScanTable {
 public:
  explicit ScanTable(const std::filesystem::path& path);

  void add(const OdometryStep& step);

  /// Counts and timings. `seconds` is the whole run's, with reading and writing.
  [[nodiscard]] Json summary(double seconds);
  /// Adds what odometry has learnt about the sensor, and mentions what departs from the `options`.
  void add_calibration(Json& summary, const ScanOptions& options, Monitor& monitor) const;
  void commit() { table_.commit(); }
  void note_gaps(Monitor& monitor) const;

 private:
  OutputFile table_;
  std::string row_;
  std::vector<float> milliseconds_;
  std::size_t lost_ = 0;
  std::size_t coasting_ = 0;
  std::size_t searched_ = 0;
  std::size_t gaps_ = 0;
  SensorCalibration calibration_;  // of the last step
  double distance_ = 0;            // m
};

}  // namespace wayscan::detail::jobs
