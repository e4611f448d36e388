#pragma once

#include <functional>

#include "io/recordings/scan_source.hpp"

namespace wayscan::detail {

/// Ties the points' times of one LiDAR's sweeps to their stamps, sweep after sweep.
class StampTie {
 public:
  /// s between sweeps, if the stamps show it. It is asked only for a sweep that seems too long.
  using Period = std::function<std::optional<double>()>;

  /// Returns false if the times are on a clock of their own.
  bool tie(Scan& scan, const CloudDescription& stored, const Period& period, const Notify& notify);

 private:
  /// The last sweep that had point times.
  struct Previous {
    double stamp = std::nan("");
    double first_point_time = 0;
    double time_origin = 0;
  };

  Previous previous_;
};

/// One LiDAR's sweeps in metres, with their points' times tied to their stamps.
class SweepTimer final : public ScanSource {
 public:
  using Open = std::function<std::unique_ptr<ScanSource>(const Notify&)>;

  /// It opens the source a second time if it needs to look ahead. `unit` is in m.
  SweepTimer(Open open, double unit, const Notify& notify);

  CloudDescription read(std::size_t position, Scan& scan, const Notify& notify) override;

  /// s between sweeps, at the start of the source; none if the stamps do not show it.
  std::optional<double> period();

 private:
  Open open_;
  std::unique_ptr<ScanSource> source_;
  double unit_;
  bool probed_ = false;
  std::optional<double> period_;
  StampTie tie_;
};

}  // namespace wayscan::detail
