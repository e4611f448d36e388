#include "jobs/scan_table.hpp"

#include <fmt/format.h>

#include <numeric>

#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/core/detail/quantile.hpp"

namespace wayscan::detail::jobs {
namespace {

constexpr std::array<const char*, 6> tangent_names{"x", "y", "z", "rx", "ry", "rz"};

std::string table_header() {
  std::string header =
      "scan,time,status,match,searched,after_gap,ms,voxel_size,inliers,rmse,overlap,agreement,support,weak_"
      "directions";
  for (const char* axis : tangent_names) header += fmt::format(",weakest_{}", axis);
  return header + covariance_header() + ",imu,header_stamp\n";
}

void format_row(std::size_t index, const OdometryStep& step, std::string& text) {
  text.clear();
  const auto out = std::back_inserter(text);
  const Fit& fit = step.fit;
  fmt::format_to(out, "{},{},{},{},{:d},{:d},{:.3f},{},{},{:.4f},{:.3f},{:.3f},{:.4f},{}", index,
                 step.pose_time(), to_string(step.status), to_string(step.match), step.searched,
                 step.after_gap, 1e3 * step.processing_time, step.voxel_size, fit.inliers, fit.rmse,
                 fit.overlap, fit.agreement, fit.support, step.weak_directions.cols());
  for (int i = 0; i < 6; ++i)
    fmt::format_to(out, ",{:.4g}", step.weak_directions.cols() > 0 ? step.weak_directions(i, 0) : 0.0);
  fmt::format_to(out, "{},{},{}\n", covariance_cells(step.covariance), to_string(step.imu.status), step.time);
}

}  // namespace

std::string covariance_header() {
  std::string header;
  for (std::size_t row = 0; row < tangent_names.size(); ++row) {
    for (std::size_t column = row; column < tangent_names.size(); ++column)
      header += fmt::format(",cov_{}_{}", tangent_names[row], tangent_names[column]);
  }
  return header;
}

std::string covariance_cells(const Matrix6& covariance) {
  std::string text;
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column)
      fmt::format_to(std::back_inserter(text), ",{}", covariance(row, column));
  }
  return text;
}

ScanTable::ScanTable(const std::filesystem::path& path) : table_(path) { table_.write(table_header()); }

void ScanTable::add(const OdometryStep& step) {
  format_row(milliseconds_.size(), step, row_);
  table_.write(row_);
  milliseconds_.push_back(static_cast<float>(1e3 * step.processing_time));
  lost_ += static_cast<std::size_t>(step.status == TrackStatus::lost);
  coasting_ += static_cast<std::size_t>(step.status == TrackStatus::coasting);
  searched_ += static_cast<std::size_t>(step.searched);
  calibration_ = step.calibration;
  gaps_ += static_cast<std::size_t>(step.after_gap);
  distance_ += step.T_previous_sensor.translation().norm();
}

void ScanTable::add_calibration(Json& summary, const ScanOptions& options, Monitor& monitor) const {
  const auto& [elevation, spin, found_up] = calibration_;
  const Vector3 up = options.up ? options.up->normalized() : found_up;  // given poses find none
  summary["elevation_offset_deg"] = degrees(options.elevation_offset + elevation);
  summary["elevation_calibrated"] = elevation != 0;
  summary["calibrated_sweep_s"] = spin ? spin->period : 0;
  summary["up"] = {up.x(), up.y(), up.z()};
  if (elevation != 0)
    monitor.note(
        fmt::format("the beams' elevation is biased, and was raised by {:.3f} degrees (--elevation-offset "
                    "overrides that)",
                    degrees(elevation)));
  if (spin)
    monitor.note(fmt::format(
        "the scans have no point times but are skewed, and were deskewed as {} sweeps of {:.3f} s from "
        "azimuth {:.0f} (--no-deskew turns that off)",
        spin->clockwise ? "clockwise" : "anticlockwise", spin->period, degrees(spin->start_azimuth)));
  if (!options.up && levelling(up).angle() > 0)
    monitor.note(
        fmt::format("the sensor seems to be tilted by {:.0f} degrees, with up along {:.2f},{:.2f},{:.2f} "
                    "(--up overrides that)",
                    degrees(std::acos(std::clamp(up.z(), -1.0, 1.0))), up.x(), up.y(), up.z()));
}

void ScanTable::note_gaps(Monitor& monitor) const {
  if (gaps_ > 0) monitor.note(fmt::format("the stamps have {} gaps; see after_gap in scans.csv", gaps_));
}

Json ScanTable::summary(double seconds) {
  const auto scans = static_cast<double>(milliseconds_.size());
  const auto ms_at = [&](double share) { return to_thousandths(quantile(std::span(milliseconds_), share)); };
  return {
      {"scans", milliseconds_.size()},
      {"lost_scans", lost_},
      {"coasting_scans", coasting_},
      {"searched_scans", searched_},
      {"gaps", gaps_},
      {"distance_m", to_thousandths(distance_)},
      {"ms_per_scan", ms_per_scan(seconds, milliseconds_.size())},
      {"processing_ms",
       {{"mean", to_thousandths(std::accumulate(milliseconds_.begin(), milliseconds_.end(), 0.0) / scans)},
        {"median", ms_at(0.5)},
        {"p99", ms_at(0.99)}}}};
}

}  // namespace wayscan::detail::jobs
