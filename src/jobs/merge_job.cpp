#include "wayscan/jobs/merge_job.hpp"

#include <fmt/format.h>

#include "io/maps/merge.hpp"
#include "io/scratch_folder.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/merge_tasks.hpp"
#include "jobs/outcome.hpp"
#include "jobs/run_record.hpp"
#include "jobs/shared_merge.hpp"
#include "pipeline/visits/frame_check.hpp"
#include "pipeline/visits/survey.hpp"
#include "wayscan/io/geodesy.hpp"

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

const char* cause_of(Placement placement) {
  if (placement == Placement::ambiguous) return "it fits them in several places";
  return placement == Placement::contradicted ? "one place looks alike, but its surroundings differ"
                                              : "no overlap was found";
}

void require_keys(const MapFolder& map) {
  if (map.info().has_keys) return;
  throw FileError(
      map.folder(),
      fmt::format(
          "the maps are in different frames, and this one has no key scans to align it by, as it is of "
          "format 1 or was made from a cloud. Build it again from its recording. {}",
          same_frame_advice));
}

/// One after the other, in this process.
TaskRunner local_runner(const Threads& threads, Monitor& monitor) {
  return [&](const std::string& name, std::span<const std::filesystem::path> tasks) {
    const auto stop_if_cancelled = [&] {
      if (monitor.cancelled()) throw Cancelled("interrupted; no map was written");
    };
    std::optional<Stage> stage;  // of those that come once
    if (name == MergeTasks::surveying) stage.emplace(monitor, JobStage::reading, tasks.size());
    if (name == MergeTasks::drawing) stage.emplace(monitor, JobStage::drawing, tasks.size());
    for (const std::filesystem::path& task : tasks) {
      stop_if_cancelled();
      run_merge_task(task, threads, stop_if_cancelled);
      if (stage) stage->advance();
    }
  };
}

class Merge {
 public:
  /// Without `sharing.leave_out`, a map that does not fit is an error.
  Merge(std::span<const std::filesystem::path> inputs, const MergeJobOptions& options, MergeSharing sharing,
        Monitor& monitor)
      : inputs_(inputs),
        maps_(inputs.begin(), inputs.end()),
        options_(options),
        sharing_(std::move(sharing)),
        monitor_(monitor) {}

  void run(const std::filesystem::path& output, JobResult& result) {
    keep_alike();
    const FolderLock lock(output);
    const std::filesystem::path folder = absolute(output);  // "." names the old map once that is replaced
    std::optional<MapInfo> info;
    bool aligned = false;
    while (!info) {
      aligned = !options_.same_frame && !share_frame(maps_, monitor_);
      info = aligned ? align(output) : merge_maps(maps_, output, options_.threads);
    }
    note_storeys(*info, monitor_);

    const MapPath path = MapFolder(folder).read_path();
    RunRecord record{"merge", options_.report};
    for (const MapFolder& map : maps_) record.sources.push_back({"maps", map.folder()});
    const Json summary{{"maps", maps_.size()},           {"scans", info->scans},
                       {"tiles", info->tiles[0].size()}, {"aligned", aligned},
                       {"loops", path.loops.size()},     {"pairs_matched", pairs_matched_}};
    record.write_for_map(folder, {}, summary);
    result.trajectory = path.trajectory;
    result.summary = to_text(summary);
  }

 private:
  /// Keeps the maps for which `fault` finds none.
  void keep_only(const std::function<std::string(std::size_t)>& fault) {
    std::vector<MapFolder> kept;
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      const std::string cause = fault(i);
      if (cause.empty()) kept.push_back(maps_[i]);
      if (!cause.empty())
        sharing_.leave_out(std::ranges::find(inputs_, maps_[i].folder()) - inputs_.begin(), cause);
    }
    maps_ = std::move(kept);
  }

  void keep_alike() {
    if (sharing_.leave_out) {
      const auto has_intensity = [](const MapFolder& map) { return map.info().has_intensity; };
      const bool usual = 2 * std::ranges::count_if(maps_, has_intensity) >= std::ssize(maps_);
      const char* const cause = usual ? "it has no intensities, and most others have"
                                      : "it has intensities, and most others have none";
      keep_only([&](std::size_t i) { return has_intensity(maps_[i]) == usual ? "" : cause; });
    }
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      for (std::size_t earlier = 0; earlier < i; ++earlier) require_alike(maps_[i], maps_[earlier]);
    }
  }

  /// For maps in unrelated frames. It gives nothing if it has left some out.
  std::optional<MapInfo> align(const std::filesystem::path& output) {
    std::ranges::for_each(maps_, require_keys);
    MapWriterOptions options{maps_[0].info().raster, maps_[0].info().cloud_resolution, options_.threads};
    for (const MapFolder& map : maps_)
      options.cloud_resolution = std::min(options.cloud_resolution, map.info().cloud_resolution);
    MapWriter writer(output, options);
    std::optional<ScratchFolder> scratch;
    if (sharing_.folder.empty()) scratch.emplace(writer.staging_folder());
    TaskFolder folder(scratch ? scratch->path() : sharing_.folder, sharing_.runner);
    const MergeTasks tasks(maps_, folder);
    const std::optional<MapPath> path = solve(tasks);
    if (!path) return std::nullopt;
    tasks.draw(*path, options, writer);
    folder.prune();
    scratch.reset();
    return writer.commit(*path);
  }

  std::optional<MapPath> solve(const MergeTasks& tasks) {
    MapJoiner joiner;
    std::optional<GeoPoint> origin;
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      const MapPath path = with_graph(maps_[i].read_path());
      const std::optional<Georeference>& reference = path.georeference;
      if (reference && !origin) origin = reference->origin;
      joiner.add(path, tasks.sites(i),
                 reference ? std::optional(to_common_earth(*reference, *origin)) : std::nullopt);
    }
    const std::vector<Placement> placements = joiner.join(tasks.pair_work());
    pairs_matched_ = joiner.pairs_matched();
    const auto failed = [](Placement placement) { return placement >= Placement::no_overlap; };
    if (const auto first = std::ranges::find_if(placements, failed); first != placements.end()) {
      if (!sharing_.leave_out)
        throw FileError(
            maps_[first - placements.begin()].folder(),
            fmt::format("cannot be aligned with the other maps, whose frame it does not share: {}, "
                        "and no georeference places it. {}",
                        cause_of(*first), same_frame_advice));
      const std::vector<std::size_t> group = joiner.largest_group();
      keep_only([&](std::size_t i) {
        return std::ranges::binary_search(group, i)
                   ? ""
                   : fmt::format("it cannot be aligned with the others: {}, and no georeference places it",
                                 cause_of(placements[i]));
      });
      return std::nullopt;
    }
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      if (placements[i] == Placement::georeference)
        monitor_.note(
            maps_[i].folder().string() +
            ": no loop ties it to the other maps, so it is placed by its georeference, and only as exactly");
    }
    return joiner.path();
  }

  std::span<const std::filesystem::path> inputs_;
  std::vector<MapFolder> maps_;  // those that are kept
  const MergeJobOptions& options_;
  MergeSharing sharing_;
  Monitor& monitor_;
  std::size_t pairs_matched_ = 0;
};

}  // namespace

JobResult run_shared_merge(std::span<const std::filesystem::path> maps, const std::filesystem::path& output,
                           const MergeJobOptions& options, const MergeSharing& sharing,
                           const JobCallbacks& callbacks) {
  require(!maps.empty(), "there are no maps to merge");
  return run_job<JobResult>(callbacks, [&](Monitor& monitor, JobResult& result) {
    MergeSharing used = sharing;
    if (!used.runner) used.runner = local_runner(options.threads, monitor);
    Merge(maps, options, std::move(used), monitor).run(output, result);
  });
}

}  // namespace detail::jobs

JobResult run_merge_job(std::span<const std::filesystem::path> maps, const std::filesystem::path& output,
                        const MergeJobOptions& options, const JobCallbacks& callbacks) {
  return detail::jobs::run_shared_merge(maps, output, options, {}, callbacks);
}

}  // namespace wayscan
