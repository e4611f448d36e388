// What the tasks of a merge are given, and what they find.
#pragma once

#include "io/records.hpp"
#include "pipeline/visits/ties.hpp"
#include "wayscan/io/map_writer.hpp"
#include "wayscan/phase/place_descriptor.hpp"

namespace wayscan::detail {

/// A map folder, in a form that changes when the map is replaced.
struct StampedMap {
  std::filesystem::path folder;
  std::int64_t written = 0;
};

/// Finds a map's sites, and their descriptors.
struct SurveyTask {
  StampedMap map;
};

/// Finds the likeness of one survey to each of some others.
struct CompareTask {
  std::filesystem::path survey;
  std::vector<std::filesystem::path> others;
};

struct TieTask {
  StampedMap first;
  StampedMap second;
  std::optional<Pose3> T_first_second;
};

/// Makes a piece of one map at new poses.
struct DrawTask {
  StampedMap map;
  MapWriterOptions options;
  std::vector<Pose3> poses;
  std::size_t scans_before = 0;
  std::size_t visits_before = 0;
};

/// Makes a piece of one block of other pieces.
struct SumTask {
  std::vector<std::filesystem::path> pieces;
  MapWriterOptions options;
  TileIndex block;
};

struct DescriptorParts {
  static auto of(auto& descriptor) { return std::tie(descriptor.real_, descriptor.imaginary_); }
};

auto fields_of(RecordOf<PlaceDescriptor> auto& descriptor, Fields /*unused*/) {
  return DescriptorParts::of(descriptor);
}
auto fields_of(RecordOf<MapWriterOptions> auto& options, Fields /*unused*/) {
  auto& [cell_size, range, obstacle_height, clearance] = options.raster;
  return std::tie(cell_size, range, obstacle_height, clearance, options.cloud_resolution);
}
auto fields_of(RecordOf<Site> auto& site, Fields /*unused*/) {
  return std::tie(site.scan, site.vertex, site.T_scan_view, site.T_vertex_view, site.voxel_size);
}
auto fields_of(RecordOf<Link> auto& link, Fields /*unused*/) {
  return std::tie(link.from, link.to, link.T_from_to, link.covariance, link.confidence, link.agreement);
}
auto fields_of(RecordOf<Tie> auto& tie, Fields /*unused*/) { return std::tie(tie.placement, tie.links); }
auto fields_of(RecordOf<StampedMap> auto& map, Fields /*unused*/) {
  return std::tie(map.folder, map.written);
}
auto fields_of(RecordOf<SurveyTask> auto& task, Fields /*unused*/) { return std::tie(task.map); }
auto fields_of(RecordOf<CompareTask> auto& task, Fields /*unused*/) {
  return std::tie(task.survey, task.others);
}
auto fields_of(RecordOf<TieTask> auto& task, Fields /*unused*/) {
  return std::tie(task.first, task.second, task.T_first_second);
}
auto fields_of(RecordOf<DrawTask> auto& task, Fields /*unused*/) {
  return std::tie(task.map, task.options, task.poses, task.scans_before, task.visits_before);
}
auto fields_of(RecordOf<SumTask> auto& task, Fields /*unused*/) {
  return std::tie(task.pieces, task.options, task.block);
}

}  // namespace wayscan::detail
