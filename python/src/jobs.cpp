// Whole jobs: a recording in, a result folder out.
#include "binding.hpp"
#include "interrupt.hpp"
#include "modules/conversions.hpp"
#include "view.hpp"
#include "wayscan/jobs/boundary_job.hpp"
#include "wayscan/jobs/fusion_job.hpp"
#include "wayscan/jobs/localization_job.hpp"
#include "wayscan/jobs/map_job.hpp"
#include "wayscan/jobs/merge_job.hpp"
#include "wayscan/jobs/odometry_job.hpp"
#include "wayscan/jobs/stereo_job.hpp"

namespace wayscan::python {
namespace {

/// Ctrl-C cancels the job, and is raised once that has written what it has.
template <auto Run, class JobOptions, class... Paths>
struct Job {
  static auto run(const Paths&... paths, const Keywords<JobOptions>& options,
                  const Keywords<JobCallbacks>& given) {
    decltype(Run(paths..., options, given)) result;
    run_interruptibly([&](const std::atomic<bool>& stop) {
      JobCallbacks callbacks = given;
      callbacks.cancel = [&] { return stop || (given.cancel && given.cancel()); };
      result = Run(paths..., options, callbacks);
    });
    return result;
  }
};

/// The keywords of the jobs that can be watched.
struct Watching {
  std::variant<bool, std::filesystem::path> view = false;
  decltype(JobCallbacks::scan) scan{};
  decltype(JobCallbacks::loops) loops{};
  decltype(JobCallbacks::map) map{};

  [[nodiscard]] std::unique_ptr<cli::Viewer> viewer() const {
    if (const auto* file = std::get_if<std::filesystem::path>(&view)) return open_viewer(*file);
    return std::get<bool>(view) ? open_viewer({}) : nullptr;
  }
};

template <auto Run, class JobOptions, class... Paths>
struct WatchedJob {
  static auto run(const Paths&... paths, const Keywords<JobOptions>& options,
                  const Keywords<JobCallbacks>& given, const Keywords<Watching>& watching) {
    Keywords<JobCallbacks> callbacks = given;
    callbacks.scan = watching.scan;
    callbacks.loops = watching.loops;
    callbacks.map = watching.map;
    return cli::watch(watching.viewer(), callbacks,
                      [&] { return Job<Run, JobOptions, Paths...>::run(paths..., options, callbacks); });
  }
};

void bind_watching(nb::module_& module) {
  Record<JobScan>(module, "JobScan", "Where a job has placed a scan.")
      .field("stage", &JobScan::stage,
             "mapping places each scan twice: while tracking, and for good while drawing")
      .field("index", &JobScan::index, "among the scans that are read")
      .field("status", &JobScan::status, "of the pose")
      .field("T_world_sensor", &JobScan::T_world_sensor, "of the LiDAR, in a world whose z axis points up");
  Options<Watching>()
      .field("view", &Watching::view,
             "True shows the job in Rerun, and a path that ends in .rrd saves that view")
      .field("on_scan", &Watching::scan, "gets each scan as it was read, and where it is placed")
      .field("on_loops", &Watching::loops, "gets all of mapping's loops when more have closed")
      .field("on_map", &Watching::map, "gets a sample of localization's map, in parts");
}

void bind_job_results(nb::module_& module) {
  enumeration<JobStage>(module, "JobStage", {"reading", "tracking", "drawing"}, "A pass over the input.");
  Record<JobProgress>(module, "JobProgress", "Within a stage, `done` goes from 0 to `total` in steps of one.")
      .field("stage", &JobProgress::stage, "the pass")
      .field("done", &JobProgress::done, "so far")
      .field("total", &JobProgress::total, "in this stage");
  Options<JobCallbacks>()
      .field("progress", &JobCallbacks::progress,
             "like the other callbacks, it may be called on any thread, but never two at once")
      .field("cancel", &JobCallbacks::cancel,
             "is asked before each scan; after one True, the job writes what it has, and returns")
      .field("notify", &JobCallbacks::notify,
             "hears what was assumed or found odd; by default the logger 'wayscan' does");
  enumeration<JobStatus>(module, "JobStatus", {"complete", "cancelled", "failed"},
                         "A failed job has written its results, but they are not to be trusted.");
  Record<JobResult>(module, "JobResult", "How a job ended, and its poses.")
      .field("status", &JobResult::status, "check it, or `complete`")
      .field("message", &JobResult::message, "says why a job is not complete")
      .field("trajectory", &JobResult::trajectory,
             "one pose for each scan that was read, as in poses_tum.txt")
      .field("statuses", &JobResult::statuses, "of those poses")
      .field("summary", &JobResult::summary, "the JSON that the subcommand prints with --json")
      .def("complete", "", &JobResult::complete, "Whether it was neither cancelled nor has failed.");
  Record<OdometryJobResult, JobResult>(module, "OdometryJobResult", "The result of `run_odometry_job`.")
      .field("calibration", &OdometryJobResult::calibration, "as it was applied to the last scan");
  Record<MapJobResult, JobResult>(module, "MapJobResult", "The result of `run_map_job`.")
      .field("loops", &MapJobResult::loops, "that were closed")
      .field("georeference", &MapJobResult::georeference, "if GNSS placed the map");
  Record<BoundaryJobResult, JobResult>(module, "BoundaryJobResult", "The result of `run_boundary_job`.")
      .field("lines", &BoundaryJobResult::lines, "kerbs and markings")
      .field("georeference", &BoundaryJobResult::georeference, "if GNSS placed them")
      .field("lanes", &BoundaryJobResult::lanes, "between them");
}

}  // namespace

void bind_jobs(nb::module_& module) {
  using Path = std::filesystem::path;
  using Paths = std::vector<Path>;
  bind_job_results(module);
  bind_watching(module);
  def(module, "run_odometry_job", "input, output",
      &WatchedJob<run_odometry_job, OdometryJobOptions, Path, Path>::run,
      "Finds the trajectory of a recording, as `wayscan odometry` does.");
  def(module, "run_map_job", "input, output", &WatchedJob<run_map_job, MapJobOptions, Path, Path>::run,
      "Builds a map folder, as `wayscan map` does. If it is cancelled, it writes only the poses so far.");
  def(module, "run_merge_job", "maps, output", &Job<run_merge_job, MergeJobOptions, Paths, Path>::run,
      "Joins map folders in the first one's frame, as `wayscan merge` does.");
  def(module, "run_localization_job", "map, input, output",
      &WatchedJob<run_localization_job, LocalizationJobOptions, Path, Path, Path>::run,
      "Finds a recording's poses on a map folder, a cloud of the area or road lines, as `wayscan localize` "
      "does.");
  def(module, "run_boundary_job", "input, output",
      &Job<run_boundary_job, BoundaryJobOptions, Path, Path>::run,
      "Makes a vector map of kerbs, markings and lanes, as `wayscan boundaries` does.");
  def(module, "run_stereo_job", "input, output", &Job<run_stereo_job, StereoJobOptions, Path, Path>::run,
      "Finds the trajectory of a stereo camera, as `wayscan stereo` does.");
  def(module, "run_fusion_job", "inputs, output", &Job<run_fusion_job, FusionJobOptions, Paths, Path>::run,
      "Fuses pose files or result folders into one file, as `wayscan fuse` does.");
}

}  // namespace wayscan::python
