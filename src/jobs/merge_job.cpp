#include "wayscan/jobs/merge_job.hpp"

#include <fmt/format.h>

#include "io/maps/merge.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "pipeline/visits/frame_check.hpp"
#include "pipeline/visits/map_joiner.hpp"
#include "wayscan/graph/detail/append_path.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/map_writer.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan {
namespace detail::jobs {
namespace {

constexpr const char* same_frame_advice = "If they do share a frame, give --same-frame";

/// Whether a map's frame is known to be that of its own first scan. One without keys may have either kind.
bool has_own_frame(const MapFolder& map) { return map.info().has_keys && !map.info().given_poses; }

/// Whether all maps hang together in one frame. Given poses are believed where nothing speaks against them,
/// and tie a map with its own frame to theirs where the rasters agree.
bool share_frame(std::span<const MapFolder> maps, Monitor& monitor) {
  std::vector<std::size_t> groups(maps.size());
  bool unproven = false;
  for (std::size_t i = 0; i < maps.size(); ++i) {
    groups[i] = i;
    bool overlaps = i == 0;
    for (std::size_t earlier = 0; earlier < i; ++earlier) {
      const int own_frames =
          static_cast<int>(has_own_frame(maps[i])) + static_cast<int>(has_own_frame(maps[earlier]));
      if (own_frames == 2 || frames_apart(maps[i], maps[earlier])) return false;
      const Lie lie = compare_rasters(maps[i].raster(), maps[earlier].raster());
      if (lie == Lie::contradict) return false;
      overlaps |= lie == Lie::agree;
      if (lie == Lie::agree || own_frames == 0) std::ranges::replace(groups, +groups[i], +groups[earlier]);
    }
    unproven |= !overlaps;
  }
  if (std::ranges::count(groups, groups[0]) < std::ssize(groups)) return false;
  if (unproven)
    monitor.note("some maps do not overlap as they lie; their poses are taken to be in one frame");
  return true;
}

/// From a map's frame to east, north and up at another origin.
Pose3 to_common_earth(const Georeference& reference, const GeoPoint& origin) {
  const auto moved = [&](const Vector3& place) {
    return to_map({origin}, to_geo({reference.origin}, place));
  };
  Matrix<3, 4> matrix;
  matrix.col(3) = moved(Vector3::Zero());
  for (int axis = 0; axis < 3; ++axis) matrix.col(axis) = moved(Vector3::Unit(axis)) - matrix.col(3);
  return Pose3::from_matrix(matrix) * reference.T_enu_map;
}

std::string refusal_for(Placement placement) {
  const char* const cause = placement == Placement::ambiguous ? "it fits them in several places"
                            : placement == Placement::contradicted
                                ? "one place looks alike, but its surroundings differ"
                                : "no overlap was found";
  return fmt::format(
      "cannot be aligned with the other maps, whose frame it does not share: {}, and no georeference places "
      "it. {}",
      cause, same_frame_advice);
}

/// Each vertex moves as the scan nearest to it has.
RoadLines moved_lines(RoadLines lines, std::span<const Pose3> before, std::span<const Pose3> after) {
  for (std::vector<Polyline>* kind : {&lines.boundaries, &lines.markings}) {
    for (Polyline& line : *kind) {
      for (Vector3& vertex : line.vertices) {
        const std::size_t scan = nearest_pose(before, vertex);
        vertex = after[scan] * (before[scan].inverse() * vertex);
      }
    }
  }
  return lines;
}

/// For maps in unrelated frames.
class AligningMerge {
 public:
  AligningMerge(std::span<const MapFolder> maps, const Threads& threads, Monitor& monitor)
      : maps_(maps), threads_(threads), monitor_(monitor) {
    for (const MapFolder& map : maps) {
      if (!map.info().has_keys)
        throw FileError(
            map.folder(),
            fmt::format(
                "the maps are in different frames, and this one has no key scans to align it by, as it is of "
                "format 1 or was made from a cloud. Build it again from its recording. {}",
                same_frame_advice));
      paths_.push_back(map.read_path());
    }
  }

  MapInfo run(const std::filesystem::path& output) {
    MapWriterOptions options{maps_[0].info().raster, maps_[0].info().cloud_resolution, threads_};
    for (const MapFolder& map : maps_)
      options.cloud_resolution = std::min(options.cloud_resolution, map.info().cloud_resolution);
    MapWriter writer(output, options);
    const MapPath path = solve();
    redraw(path, options, writer);
    return writer.commit(path);
  }

 private:
  void stop_if_cancelled() const {
    if (monitor_.cancelled()) throw Cancelled("interrupted; no map was written");
  }

  MapPath solve() {
    MapJoiner joiner(threads_);
    std::optional<GeoPoint> origin;
    Stage reading(monitor_, JobStage::reading, maps_.size());
    for (std::size_t i = 0; i < maps_.size(); ++i, reading.advance()) {
      const std::optional<Georeference>& reference = paths_[i].georeference;
      if (reference && !origin) origin = reference->origin;
      joiner.add(paths_[i], reference ? std::optional(to_common_earth(*reference, *origin)) : std::nullopt,
                 [&](const auto& take) {
                   maps_[i].read_keys([&](const KeyScan& key) {
                     stop_if_cancelled();
                     ++keys_;
                     take(key);
                   });
                 });
    }
    const std::vector<Placement> placements = joiner.join();
    for (std::size_t i = 1; i < maps_.size(); ++i) {
      if (placements[i] == Placement::loops) continue;
      if (placements[i] != Placement::georeference)
        throw FileError(maps_[i].folder(), refusal_for(placements[i]));
      monitor_.note(
          maps_[i].folder().string() +
          ": no loop ties it to the other maps, so it is placed by its georeference, and only as exactly");
    }
    return joiner.path();
  }

  void redraw(const MapPath& path, const MapWriterOptions& options, MapWriter& writer) const {
    MapSink sink = MapSink::of(writer);
    sink.lines = nullptr;
    MapDrawer drawer(
        {.raster = options.raster, .cloud_resolution = options.cloud_resolution, .threads = threads_},
        std::move(sink));
    Stage drawing(monitor_, JobStage::drawing, keys_);
    std::size_t scans = 0;
    std::size_t visits = 0;
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      const std::span before(paths_[i].trajectory.poses);
      const std::span after = std::span(path.trajectory.poses).subspan(scans, before.size());
      maps_[i].read_keys([&](const KeyScan& key) {
        stop_if_cancelled();
        drawer.add_key({scans + key.scan, after[key.scan] * before[key.scan].inverse() * key.T_map_sensor,
                        key.cloud, key.voxel_size, visits + key.visit});
        drawing.advance();
      });
      writer.add_lines(moved_lines(maps_[i].read_lines(), before, after));
      scans += before.size();
      visits += visits_of(paths_[i]);
    }
    drawer.finish();
  }

  std::span<const MapFolder> maps_;
  const Threads& threads_;
  Monitor& monitor_;
  std::vector<MapPath> paths_;
  std::size_t keys_ = 0;
};

void merge_folders(std::span<const std::filesystem::path> inputs, const std::filesystem::path& output,
                   const MergeJobOptions& options, Monitor& monitor, JobResult& result) {
  const std::vector<MapFolder> maps(inputs.begin(), inputs.end());
  for (std::size_t i = 0; i < maps.size(); ++i) {
    for (std::size_t earlier = 0; earlier < i; ++earlier) require_alike(maps[i], maps[earlier]);
  }
  const FolderLock lock(output);
  const std::filesystem::path folder = absolute(output);  // "." names the old map once that is replaced
  const bool aligned = !options.same_frame && !share_frame(maps, monitor);
  const MapInfo info = aligned ? AligningMerge(maps, options.threads, monitor).run(output)
                               : merge_maps(maps, output, options.threads);
  note_storeys(info, monitor);

  const MapPath path = MapFolder(folder).read_path();
  RunRecord record{"merge", options.report};
  for (const std::filesystem::path& input : inputs) record.sources.push_back({"maps", input});
  const Json summary{{"maps", maps.size()},
                     {"scans", info.scans},
                     {"tiles", info.tiles[0].size()},
                     {"aligned", aligned},
                     {"loops", path.loops.size()}};
  record.write_for_map(folder, {}, summary);
  result.trajectory = path.trajectory;
  result.summary = to_text(summary);
}

}  // namespace
}  // namespace detail::jobs

JobResult run_merge_job(std::span<const std::filesystem::path> maps, const std::filesystem::path& output,
                        const MergeJobOptions& options, const JobCallbacks& callbacks) {
  using namespace detail::jobs;
  detail::require(!maps.empty(), "there are no maps to merge");
  return run_job<JobResult>(callbacks, [&](Monitor& monitor, JobResult& result) {
    merge_folders(maps, output, options, monitor, result);
  });
}

}  // namespace wayscan
