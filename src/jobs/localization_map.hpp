// The map of a localization job: surfaces, or only lines.
#pragma once

#include "jobs/run_record.hpp"
#include "wayscan/io/cloud_tiles.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/top_view.hpp"
#include "wayscan/jobs/localization_job.hpp"

namespace wayscan::detail::jobs {

class LocalizationMap {
 public:
  /// Throws for what cannot be done on lines, before any work begins.
  static void require_usable(const std::filesystem::path& map, const std::filesystem::path& output,
                             const LocalizationJobOptions& options) {
    if (!means_lines(map, options)) return;
    if (options.update)
      throw FileError(map,
                      "lines alone cannot be updated: --update needs a whole map folder, without --lines");
    if (!options.localizer.initial && !options.localizer.initial_pose)
      throw FileError(map,
                      "kerbs and paint look alike everywhere, so a map of lines cannot be searched: give "
                      "--initial X,Y,YAW, to within about 20 m and 10 degrees");
    if (std::error_code unknown; equivalent(map, output, unknown))
      throw FileError(output,
                      "holds the lines, whose poses the results would replace; choose another folder");
  }

  LocalizationMap(const std::filesystem::path& map, const LocalizationJobOptions& options, Monitor& monitor) {
    if (!means_lines(map, options)) {
      raster_ = open_raster(map, monitor.notify());
      return;
    }
    lines_ = read_road_lines(map);
    if (lines_.boundaries.empty() && lines_.markings.empty())
      throw FileError(map, "has no lines in boundaries.csv or markings.csv");
    if (options.localizer.filter == PoseFilter::particle)
      monitor.note("on lines a Kalman filter follows each possible place, so no particles are used");
    if (options.localizer.odometry.deadline > 0)
      monitor.note(
          "on lines the deadline holds for odometry only, and a scan at which lines are matched takes "
          "longer");
  }

  [[nodiscard]] bool is_lines() const { return !raster_; }
  [[nodiscard]] const std::optional<RasterSource>& raster() const { return raster_; }
  /// Empty unless it `is_lines`.
  [[nodiscard]] const RoadLines& lines() const { return lines_; }
  [[nodiscard]] TopView view() const { return raster_ ? TopView(*raster_) : TopView(); }

  [[nodiscard]] Localizer localizer(const LocalizerOptions& options) const {
    return raster_ ? Localizer(*raster_, options) : Localizer(lines_, options);
  }

  /// Passes on no more points than a report is given.
  void show(Monitor& monitor) const {
    if (is_lines()) return monitor.show_map(points_along_lines());
    const VoxelSource& voxels = raster_->voxels;
    for (const TileIndex index : voxels.tiles) {
      const PointCloud tile = voxels.read(index);
      const std::size_t stride = stride_for(tile.size(), report_points / voxels.tiles.size() + 1);
      monitor.show_map(select_if(tile, [&](Index i) { return i % stride == 0; }));
    }
  }

  /// Ends the message that a recording was not found.
  [[nodiscard]] const char* advice(bool ambiguous) const {
    if (is_lines()) return ": its scans show no lines that fit near --initial";
    return ambiguous ? ": it is ambiguous, as several places or levels fit as well. Give --initial, with the "
                       "height for a level"
                     : "";
  }

 private:
  static bool means_lines(const std::filesystem::path& map, const LocalizationJobOptions& options) {
    std::error_code unknown;
    const bool has_lines = exists(map / "boundaries.csv", unknown) || exists(map / "markings.csv", unknown);
    return options.lines || (has_lines && !holds_map(map) && list_cloud_tiles(map).empty());
  }

  [[nodiscard]] PointCloud points_along_lines() const {
    constexpr int per_segment = 10;  // points; a simplified line has few vertices
    PointCloud cloud;
    for (const std::vector<Polyline>* lines : {&lines_.boundaries, &lines_.markings}) {
      for (const Polyline& line : *lines) {
        for (std::size_t i = 1; i < line.vertices.size(); ++i) {
          if (cloud.empty()) cloud.origin = line.vertices[0];
          const Vector3 step = (line.vertices[i] - line.vertices[i - 1]) / per_segment;
          for (int n = 0; n < per_segment; ++n)
            cloud.points.emplace_back((line.vertices[i] - n * step - cloud.origin).cast<float>());
        }
      }
    }
    return cloud;
  }

  std::optional<RasterSource> raster_;
  RoadLines lines_;
};

}  // namespace wayscan::detail::jobs
