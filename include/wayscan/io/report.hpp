// A run as one HTML page, with a map and plots. It needs no other file, and no network.
#pragma once

#include <optional>
#include <string>
#include <tuple>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/io/top_view.hpp"

namespace wayscan {

/// What a report shows of a scan. A plot without any value is left out.
struct ReportScan {
  double time = not_measured;          ///< s
  Vector3 position = Vector3::Zero();  ///< m
  std::optional<TrackStatus> status{};
  double overlap = not_measured;  ///< see Fit
  double agreement = not_measured;
  double processing_time = not_measured;  ///< s
};

struct ReportPlot {
  struct Series {
    std::string name{};
    std::vector<double> values{};  ///< one for each scan; NaN leaves a gap
  };

  std::string title{};  ///< with the unit
  std::vector<Series> series{};
};

/// Every text in it is shown as text, whatever it holds.
struct Report {
  struct Fact {
    std::string name{};
    std::string value{};
  };
  struct Path {
    std::string name{};
    std::vector<Vector3> positions{};  ///< m
  };
  struct Cloud {
    std::string name{};
    PointCloud points{};  ///< in the frame of the scans' positions
  };

  std::string title{};
  std::vector<Fact> sources{};  ///< such as files and topics, shown under the title
  std::vector<Fact> figures{};  ///< a few, shown large
  std::string settings{};
  std::vector<ReportScan> scans{};
  std::vector<Path> other_paths{};
  std::vector<Loop> loops{};
  RoadLines lines{};
  std::vector<ReportPlot> plots{};  ///< after those of speed, fit and time per scan
  std::vector<Cloud> clouds{};  ///< for the 3D view; each is a visit or other group, with a colour of its own
  bool colour_by_cloud = false;  ///< the page opens in 3D with those colours, of which the first is quiet

  /// Takes an OdometryStep, a Localization or a StereoStep, and where to draw it.
  template <class Step>
  void add(const Step& step, const Pose3& T_world_sensor) {
    ReportScan& scan = scans.emplace_back(ReportScan{step.time, T_world_sensor.translation(), step.status});
    if (step.processing_time > 0) scan.processing_time = step.processing_time;
    if constexpr (requires { step.fit; }) {
      if (step.fit.overlap > 0)
        std::tie(scan.overlap, scan.agreement) = std::tie(step.fit.overlap, step.fit.agreement);
    }
  }
};

/// The page stays within a few MB: clouds and long paths are thinned, and long plots keep their extremes.
void write_report(const std::filesystem::path& path, const Report& report, const TopView& view = TopView());

/// Shows an estimate beside the truth, with its errors. Their poses belong together one by one. The paths of
/// a camera, which moves along its z axis, are turned upright.
Report error_report(const Trajectory& estimate, const Trajectory& truth);

}  // namespace wayscan
