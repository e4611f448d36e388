#include <set>

#include "cli/job_command.hpp"
#include "cli/progress.hpp"
#include "io/clouds/formats.hpp"
#include "io/extras.hpp"
#include "io/signature.hpp"
#include "io/text/text.hpp"
#include "jobs/scan_feed.hpp"
#include "wayscan/io/cloud_tiles.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/kitti.hpp"
#include "wayscan/io/map_folder.hpp"

namespace wayscan::cli {
namespace {

const std::vector<std::string> cloud_formats{"pcd", "ply", "las", "laz", "bin", "xyz", "csv"};
constexpr double widest_tile = 100'000;  // m; a whole square of MGRS

void note_dropped_fields(const CloudDescription& stored) {
  std::vector<std::string> names;
  for (const auto& [name, type, used] : stored.fields) {
    const bool kept = used && (name != stored.time_field || !stored.time_unit.empty());
    if (!kept && name != "_") names.push_back(name);
  }
  if (!names.empty()) note(fmt::format("these fields are not carried over: {}", fmt::join(names, ", ")));
}

/// With intensities if any tile has them.
PointCloud joined_tiles(std::span<const CloudTile> tiles) {
  PointCloud all;
  PointCloud part;
  std::set<std::string> said;
  const Notify note_once = [&](const std::string& message) {
    if (said.insert(message).second) note(message);
  };
  for (const CloudTile& tile : tiles) {
    read_cloud(tile.file, part, note_once);
    if (all.empty()) all.origin = part.origin;
    if (part.has_intensity()) all.intensities.resize(all.size());
    for (std::size_t i = 0; i < part.size(); ++i)
      all.points.emplace_back((part.position(i) - all.origin).cast<float>());
    all.intensities.insert(all.intensities.end(), part.intensities.begin(), part.intensities.end());
  }
  if (all.has_intensity()) all.intensities.resize(all.size());
  return all;
}

struct ConvertCommand {
  std::string input;
  std::filesystem::path output;
  std::string format;
  std::string times;
  std::string calibration;
  RecordingOptions recording;
  ScanFlags scan;
  std::optional<int> tile_side;
  bool ascii = false;
  bool json = false;

  void run() const {
    std::error_code different;
    if (equivalent(output, input, different)) throw FileError(output, "is the input; choose another name");
    if (tile_side) return cut_tiles();
    if (const auto tiles = to_folder() ? std::vector<CloudTile>() : list_cloud_tiles(input, note);
        !tiles.empty())
      return join_tiles(tiles);
    const Content content = content_of(input);
    if (content == Content::trajectory || trajectory_formats.contains(format)) return convert_trajectory();
    if (content != Content::scans)
      throw FileError(input, "is a sensor's log; only clouds and trajectories are converted");
    if (!times.empty() || !calibration.empty())
      throw FileError(input, "holds clouds, but --times and --calib are for trajectories");
    if (only_changes_packing()) return copy_las();
    if (joins_stations()) return join_stations();
    convert_clouds();
  }

  [[nodiscard]] bool to_folder() const { return !output.has_extension() || is_directory(output); }

  void require_format_of_name() const {
    if (!format.empty() && detail::lower_case(output.extension().string()) != "." + format)
      throw FileError(output, "its name says another format than --format does");
  }

  [[nodiscard]] bool has_scan_flags() const {
    const RecordingOptions all;
    return recording.first != all.first || recording.count != all.count || recording.stride != all.stride ||
           recording.unit || !recording.mounts.empty() || scan.elevation_offset_degrees || !times.empty() ||
           !calibration.empty();
  }

  void require_no_scan_flags() const {
    if (has_scan_flags())
      throw FileError(input, "is taken as a whole map, so the flags for scans and poses do not apply");
  }

  [[nodiscard]] PointCloud read_whole_map() const {
    if (holds_map(input)) return MapFolder(input).read_points();
    if (const auto tiles = list_cloud_tiles(input, note); !tiles.empty()) return joined_tiles(tiles);
    if (std::filesystem::is_directory(input) || content_of(input) != Content::scans)
      throw FileError(input, "is neither one cloud nor a map, which --tiles needs; wayscan map makes one");
    PointCloud cloud;
    note_dropped_fields(read_cloud(input, cloud, note));
    return cloud;
  }

  void cut_tiles() const {
    require_no_scan_flags();
    if (ascii || (!format.empty() && format != "pcd"))
      throw FileError(output, "tiles are binary PCD: leave out --format and --ascii");
    const PointCloud cloud = read_whole_map();
    if (cloud.empty()) throw FileError(input, "has no points to cut into tiles");
    report({{"tiles", write_cloud_tiles(output, cloud, *tile_side, note)}});
  }

  void join_tiles(std::span<const CloudTile> tiles) const {
    require_no_scan_flags();
    require_format_of_name();
    for (std::error_code different; const CloudTile& tile : tiles) {
      if (equivalent(output, tile.file, different))
        throw FileError(output, "is one of the tiles; choose another name");
    }
    const PointCloud cloud = joined_tiles(tiles);
    write_cloud(output, cloud, {ascii, note});
    report({{"points", cloud.size()}});
  }

  [[nodiscard]] bool only_changes_packing() const {
    const std::string to = detail::extension_of(output);
    return (to == ".laz" || (to == ".las" && detail::extension_of(input) == ".laz")) && !to_folder() &&
           !has_scan_flags() && detail::signature_at(input) == detail::Signature::las;
  }

  /// It keeps what a PointCloud has no place for, such as classes, colours and the coordinate system.
  void copy_las() const {
    require_format_of_name();
    const std::filesystem::path packed =
        detail::extension_of(input) == ".laz" ? std::filesystem::path(input) : output;
    detail::extras_for(detail::Extra::laz, packed).copy_las(input, output, note);
    report({{"scans", 1}, {"unreadable_scans", 0}, {"interrupted", false}});
  }

  [[nodiscard]] bool joins_stations() const {
    return !to_folder() && !has_scan_flags() && detail::signature_at(input) == detail::Signature::e57;
  }

  void join_stations() const {
    require_format_of_name();
    const PointCloud cloud = read_whole_map();
    write_cloud(output, cloud, {ascii, note});
    report({{"points", cloud.size()}});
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
    const bool many = to_folder();
    if (!many && feed.info().scans > 1)
      throw FileError(input, fmt::format("has {} scans: write them to a folder, or take one with --count 1",
                                         feed.info().scans));
    if (!many) require_format_of_name();
    if (many && exists(output) && !is_empty(output))
      throw FileError(output, "already holds files: remove it, or choose another folder");
    std::string stamps;
    const std::size_t written = write_clouds(feed, many, stamps);
    feed.require_any();
    if (many) write_file(output / "times.txt", stamps);
    Json summary{{"scans", written}};
    feed.add_counts(summary);
    report(summary);
    feed.finish();
  }

  std::size_t write_clouds(jobs::ScanFeed& feed, bool many, std::string& stamps) const {
    Progress progress(feed.info().scans);
    std::size_t written = 0;
    for (Scan next; feed.read(next); progress.advance()) {
      if (!feed.was_readable()) continue;
      if (written == 0) note_dropped_fields(feed.description());
      offset_elevation(next.cloud, radians(scan.elevation_offset_degrees.value_or(0)));
      for (float& time : next.cloud.times)
        time += static_cast<float>(next.cloud.time_origin);  // from the stamp
      const std::string name = fmt::format("{:06}.{}", written, format.empty() ? "pcd" : format);
      write_cloud(many ? output / name : output, next.cloud, {ascii, written == 0 ? note : Notify()});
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
  command.add_option("input", self->input, "A recording, a cloud, a map or a trajectory")->required();
  command.add_option("output,-o,--output", self->output, "A file, or a folder for tiles or for all scans")
      ->type_name("PATH")
      ->required();
  std::vector<std::string> formats = cloud_formats;
  for (const auto& [name, value] : trajectory_formats) formats.push_back(name);
  command.add_option("--format", self->format, "[as the output's name says; pcd in a folder]")
      ->check(CLI::IsMember(formats));
  command.add_flag("--ascii", self->ascii, "Write PCD and PLY as text");
  command
      .add_option("--tiles", self->tile_side, "Cut a cloud or a map into Autoware's tiles, of whole metres")
      ->type_name("M")
      ->check(between(1, widest_tile));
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
