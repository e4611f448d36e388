#include <utility>

#include "cli/feed.hpp"
#include "cli/progress.hpp"
#include "cli/run_record.hpp"
#include "cli/scan_table.hpp"
#include "wayscan/io/stereo_recording.hpp"
#include "wayscan/stereo/stereo_odometry.hpp"

namespace wayscan::cli {
namespace {

struct StereoCommand {
  std::string input;
  std::filesystem::path output;
  std::string calibration;
  RecordingOptions recording;
  StereoOptions options;
  int threads = 0;
  bool trust_calibration = false;
  RunRecord record;
  bool json = false;

  void run() {
    require_no_map(output);
    StereoRecording pairs(input, recording, calibration);
    Feed feed(input, note, "pairs");
    options.threads = threads;
    options.self_calibrate = !trust_calibration;
    StereoOdometry odometry(pairs.camera(), options);
    OutputFile table(output / "scans.csv");
    table.write("scan,time,status,match,ms,matches,inliers,rmse" + covariance_header() + "\n");

    Trajectory path;
    TopView view;
    Report report;
    std::size_t lost = 0;
    double seconds = 0;
    double correction = 0;  // pixels
    {
      Progress progress(pairs.info().scans);
      const auto read = [&](StereoPair& pair) {
        return feed.next(pairs.info().scans, [&] { pairs.read(pair); });
      };
      StereoPair next;
      for (bool more = read(next); more; progress.advance()) {
        const StereoPair pair = std::exchange(next, {});
        StereoStep step;
        options.threads.both([&] { step = odometry.add(pair); }, [&] { more = read(next); });
        table.write(fmt::format("{},{},{},{},{:.3f},{},{},{:.3f}{}\n", path.size(), step.time,
                                to_string(step.status), to_string(step.match), 1e3 * step.processing_time,
                                step.matches, step.inliers, step.rmse, covariance_cells(step.covariance)));
        path.push_back(step.time, step.T_world_sensor);
        report.add(step, upright_from_camera() * step.T_world_sensor);
        view.add({}, upright_from_camera() * step.T_world_sensor, step.status);
        if (step.status != TrackStatus::lost) correction = step.disparity_correction;
        lost += static_cast<std::size_t>(step.status == TrackStatus::lost);
      }
      seconds = progress.seconds();
    }
    feed.require_any();
    Json summary{{"scans", path.size()},
                 {"lost_scans", lost},
                 {"distance_m", to_thousandths(path.length())},
                 {"ms_per_scan", to_thousandths(1e3 * seconds / static_cast<double>(path.size()))},
                 {"disparity_correction_px", to_thousandths(correction)},
                 {"threads", options.threads.count()}};
    feed.add_counts(summary);
    table.commit();
    write_pose_files(output, path);
    view.write(output / "trajectory.png");
    write_file(output / "summary.json", to_text(summary));
    record.write(output, std::move(report), summary, view);

    if (std::abs(correction) > 0.5)
      note(fmt::format(
          "the rig seems to have bent since its calibration; disparities are corrected by {:+.1f} pixels",
          correction));
    if (lost > 0) note(fmt::format("{} pairs are lost and have a predicted pose; see scans.csv", lost));
    fmt::print("{}", json
                         ? to_text(summary)
                         : fmt::format("{} pairs, {} lost, {:.1f} m, {:.2f} ms per pair\nposes:   {}\n{}",
                                       path.size(), lost, path.length(), summary["ms_per_scan"].get<double>(),
                                       (output / "poses_kitti.txt").string(), record.mention(output)));
    feed.finish();
    if (lost + 1 >= std::max<std::size_t>(path.size(), 2))
      throw FileError(input,
                      "no two pairs could be matched; the images may be blank, not rectified, or swapped");
  }
};

}  // namespace

void add_stereo(CLI::App& program) {
  const auto self = std::make_shared<StereoCommand>();
  CLI::App& command =
      add_command(program, "stereo", "Find the trajectory of a stereo camera", [self] { self->run(); });
  command
      .add_option("input", self->input,
                  "A KITTI sequence or drive, or a folder with left/, right/ and calib.txt")
      ->required();
  add_output_folder(command, self->output);
  command
      .add_option("--calib", self->calibration,
                  "The cameras' projection matrices, in KITTI's format [the input's own]")
      ->type_name("FILE");
  add_recording_flags(command, self->recording);
  add_threads_flag(command, self->threads);
  command.add_option("--elevation-offset", "Has no effect on images")->check(between(-9, 9))->group("");
  command.get_option("--topic")->group("");
  command
      .add_option("--max-features", self->options.max_features,
                  "Estimate a step from at most this many [600]")
      ->check(between(20, 1e5));
  command.add_flag("--no-self-calibration", self->trust_calibration,
                   "Do not learn and remove an error in the disparities");
  self->record.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
