#include "cli/job_command.hpp"
#include "cli/progress.hpp"
#include "io/text/text.hpp"
#include "jobs/scan_feed.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan::cli {
namespace {

const std::vector<std::string> cloud_formats{"pcd", "ply", "las", "bin", "xyz", "csv"};

void note_dropped_fields(const CloudDescription& stored) {
  std::vector<std::string> names;
  for (const auto& [name, type, used] : stored.fields) {
    const bool kept = used && (name != stored.time_field || !stored.time_unit.empty());
    if (!kept && name != "_") names.push_back(name);
  }
  if (!names.empty()) note(fmt::format("these fields are not carried over: {}", fmt::join(names, ", ")));
}

struct ConvertCommand {
  std::string input;
  std::filesystem::path output;
  std::string format;
  std::string times;
  std::string calibration;
  RecordingOptions recording;
  ScanFlags scan;
  bool ascii = false;
  bool json = false;

  void run() const {
    std::error_code different;
    if (equivalent(output, input, different)) throw FileError(output, "is the input; choose another name");
    const Content content = content_of(input);
    if (content == Content::trajectory || trajectory_formats.contains(format)) return convert_trajectory();
    if (content != Content::scans)
      throw FileError(input, "is a sensor's log; only clouds and trajectories are converted");
    if (!times.empty() || !calibration.empty())
      throw FileError(input, "holds clouds, but --times and --calib are for trajectories");
    convert_clouds();
  }

  [[nodiscard]] TrajectoryFormat trajectory_format() const {
    const std::string name = detail::lower_case(output.filename().string());
    for (const auto& [key, value] : trajectory_formats) {
      if (format.empty() ? output.extension() == "." + key || name.ends_with(key + ".txt") : format == key)
        return value;
    }
    if (format.empty() && name.ends_with(".csv")) return TrajectoryFormat::euroc;
    throw FileError(output, "a trajectory needs --format kitti, tum or euroc");
  }

  void convert_trajectory() const {
    const TrajectoryFormat target = trajectory_format();
    Trajectory path = read_trajectory(input, {recording.topic, note});
    if (!calibration.empty()) path = in_sensor_frame(path, read_kitti_calibration(calibration));
    if (!times.empty()) path.times = read_kitti_stamps(times, note);
    if (path.has_time() && path.times.size() != path.size())
      throw FileError(times, fmt::format("has {} stamps for {} poses", path.times.size(), path.size()));
    if (!path.has_time() && target != TrajectoryFormat::kitti)
      note("the poses have no stamps, so they count as 10 Hz; see --times");
    if (path.has_time() && target == TrajectoryFormat::kitti)
      note("KITTI's format has no place for the stamps");
    if (recording.first >= path.size()) throw FileError(input, fmt::format("has only {} poses", path.size()));

    TrajectoryWriter writer(output, target);
    std::size_t count = 0;
    for (std::size_t i = recording.first; i < path.size() && count < recording.count;
         i += recording.stride, ++count)
      writer.write(path.has_time() ? path.times[i] : static_cast<double>(i) / 10, path.poses[i]);
    writer.commit();
    report({{"poses", count}});
  }

  void convert_clouds() const {
    jobs::Monitor monitor(terminal_callbacks());
    jobs::ScanFeed feed(input, recording, monitor);
    const bool to_folder = !output.has_extension() || is_directory(output);
    if (!to_folder && feed.info().scans > 1)
      throw FileError(input, fmt::format("has {} scans: write them to a folder, or take one with --count 1",
                                         feed.info().scans));
    if (!to_folder && !format.empty() && detail::lower_case(output.extension().string()) != "." + format)
      throw FileError(output, "its name says another format than --format does");
    if (to_folder && exists(output) && !is_empty(output))
      throw FileError(output, "already holds files: remove it, or choose another folder");
    std::string stamps;
    const std::size_t written = write_clouds(feed, to_folder, stamps);
    feed.require_any();
    if (to_folder) write_file(output / "times.txt", stamps);
    Json summary{{"scans", written}};
    feed.add_counts(summary);
    report(summary);
    feed.finish();
  }

  std::size_t write_clouds(jobs::ScanFeed& feed, bool to_folder, std::string& stamps) const {
    Progress progress(feed.info().scans);
    std::size_t written = 0;
    for (Scan next; feed.read(next); progress.advance()) {
      if (!feed.was_readable()) continue;
      if (written == 0) note_dropped_fields(feed.description());
      offset_elevation(next.cloud, radians(scan.elevation_offset_degrees.value_or(0)));
      for (float& time : next.cloud.times)
        time += static_cast<float>(next.cloud.time_origin);  // from the stamp
      const std::string name = fmt::format("{:06}.{}", written, format.empty() ? "pcd" : format);
      write_cloud(to_folder ? output / name : output, next.cloud, {ascii, written == 0 ? note : Notify()});
      stamps += fmt::format("{}\n", next.time);
      ++written;
    }
    return written;
  }

  void report(const Json& summary) const {
    if (json) return fmt::print("{}", to_text(summary));
    fmt::print("wrote {} ({}: {})\n", output.string(), summary.begin().key(), summary.front().dump());
  }
};

}  // namespace

void add_convert(CLI::App& program) {
  const auto self = std::make_shared<ConvertCommand>();
  CLI::App& command = add_command(program, "convert", "Write clouds or a trajectory in another format",
                                  [self] { self->run(); });
  command.add_option("input", self->input, "A recording, a cloud or a trajectory")->required();
  command.add_option("output,-o,--output", self->output, "A file, or a folder for all scans of a recording")
      ->type_name("PATH")
      ->required();
  std::vector<std::string> formats = cloud_formats;
  for (const auto& [name, value] : trajectory_formats) formats.push_back(name);
  command.add_option("--format", self->format, "[as the output's name says; pcd in a folder]")
      ->check(CLI::IsMember(formats));
  command.add_flag("--ascii", self->ascii, "Write PCD and PLY as text");
  command.add_option("--times", self->times, "Stamps for the poses, one per line")->type_name("FILE");
  command
      .add_option("--calib", self->calibration,
                  "A KITTI calibration that takes the poses from the LiDAR's frame to the camera's")
      ->type_name("FILE");
  add_recording_flags(command, self->recording);
  add_frame_flags(command, self->recording, false);
  self->scan.add_basic_flags(command, "Raise every beam by this angle [0]");
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
