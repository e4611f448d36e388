#include "cli/command.hpp"
#include "wayscan/core/detail/steady_stamps.hpp"
#include "wayscan/io/content.hpp"

namespace wayscan::cli {
namespace {

Json json_vector(const Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Json describe_topics(const std::vector<Topic>& topics) {
  Json list = Json::array();
  for (const auto& [name, type, messages] : topics)
    list.push_back({{"name", name}, {"type", type}, {"messages", messages}});
  return list;
}

Json describe_scan(const Scan& scan, const CloudDescription& stored) {
  const CloudSummary summary = summarize(scan.cloud);
  // Places are coordinates in the file's own system, so that they can be looked up there.
  const auto place = [&](const Vector3& at) {
    return summary.finite_points > 0 ? json_vector(at.cwiseQuotient(stored.units)) : Json();
  };
  const auto text = [](const std::string& value) { return value.empty() ? Json() : Json(value); };
  Json fields = Json::array();
  for (const auto& field : stored.fields)
    fields.push_back({{"name", field.name}, {"type", field.type}, {"used", field.used}});
  return {{"cloud_format", stored.format},
          {"frame", text(stored.frame)},
          {"points", summary.points},
          {"finite_points", summary.finite_points},
          {"zero_points", summary.zero_points},
          {"centroid", place(summary.centroid)},
          {"min", place(summary.min)},
          {"max", place(summary.max)},
          {"unit_m", stored.units.isOnes(0) ? Json() : json_vector(stored.units)},
          {"size_m", summary.finite_points > 0 ? json_vector(summary.max - summary.min) : Json()},
          {"has_intensity", !stored.intensity_field.empty()},
          {"has_time", !stored.time_field.empty()},
          {"time_field", text(stored.time_field)},
          {"time_unit", text(stored.time_unit)},
          {"sweep_s", scan.cloud.has_time() ? Json(std::ranges::max(scan.cloud.times)) : Json()},
          {"sweep_start_s", scan.cloud.has_time() ? Json(scan.cloud.time_origin) : Json()},
          {"fields", fields}};
}

template <class Record>
Json describe_log(const char* content, const std::vector<Record>& log) {
  return {{"content", content},
          {"records", log.size()},
          {"first_stamp_s", log.front().time},
          {"last_stamp_s", log.back().time}};
}

Json describe_trajectory(const TrajectoryFile& file) {
  const Trajectory& path = file.trajectory;
  const auto named =
      std::ranges::find(trajectory_formats, file.format, [](const auto& entry) { return entry.second; });
  const std::vector<double> steady = detail::steady_stamps(path.times);
  const auto advances = [](double before, double after) {
    return after > before && !detail::clock_jumped(before, after);
  };
  const bool lasts = std::ranges::adjacent_find(path.times, advances) != path.times.end();
  return {{"content", "trajectory"},
          {"format", named->first},
          {"poses", path.size()},
          {"length_m", path.length()},
          {"first_stamp_s", path.has_time() ? Json(path.times.front()) : Json()},
          {"last_stamp_s", path.has_time() ? Json(path.times.back()) : Json()},
          {"duration_s", lasts ? Json(steady.back() - steady.front()) : Json()},
          {"rate_hz", lasts ? Json(1 / detail::pose_period(path.times)) : Json()},
          {"clock_jumps", path.has_time() ? Json(detail::clock_stretches(path.times).size() - 1) : Json()}};
}

std::string plain_text(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number_float()) return fmt::format("{:.3f}", value.get<double>());
  if (!value.is_structured()) return value.dump();
  std::vector<std::string> parts;
  for (const auto& [key, part] : value.items()) {
    if (key != "used") parts.push_back(plain_text(part) + (key == "messages" ? " messages" : ""));
  }
  return fmt::format("{}",
                     fmt::join(parts, value.is_array() && value[0].is_object() ? "\n               " : "  "));
}

struct InfoCommand {
  std::string input;
  RecordingOptions recording;
  ScanFlags flags;
  bool json = false;

  void run() const {
    const LogOptions log{recording.topic, recording.notify};
    switch (content_of(input)) {
      // clang-format off
      case Content::scans: return print(describe_recording());
      case Content::trajectory: return print(describe_trajectory(read_trajectory_file(input, log)));
      case Content::gnss: return print(describe_log("GNSS fixes", read_gnss(input, log)));
      case Content::imu: return print(describe_log("IMU readings", read_imu(input, log)));
      case Content::vehicle_log: return print(describe_log("vehicle log", read_vehicle_log(input, log)));
        // clang-format on
    }
  }

  /// The error for a bag without a clear cloud topic lists its topics. Programs get them as JSON too.
  [[nodiscard]] Recording open() const {
    try {
      return open_recording(input, recording);
    } catch (const FileError&) {
      const std::vector<Topic> topics = json ? list_topics(input) : std::vector<Topic>();
      if (!topics.empty())
        print({{"content", "bag"}, {"scans", 0}, {"finite_points", 0}, {"topics", describe_topics(topics)}});
      throw;
    }
  }

  [[nodiscard]] Json describe_recording() const {
    Recording scans = open();
    const RecordingInfo& info = scans.info();
    Scan scan;
    scans.read(scan);
    offset_elevation(scan.cloud, radians(flags.elevation_offset_degrees.value_or(0)));
    Json result{{"content", "scans"}, {"format", info.format}, {"scans", info.scans}};
    if (info.format != "file") result["first_stamp_s"] = scan.time;
    if (!info.topics.empty())
      result.update({{"topics", describe_topics(info.topics)}, {"topic", info.topic}});
    if (!info.frames.frames().empty())
      result.update({{"frames", info.frames.frames()}, {"lidars", info.lidars}});
    result.update(describe_scan(scan, scans.description()));
    return result;
  }

  void print(const Json& result) const {
    if (json) return fmt::print("{}", to_text(result));
    for (const auto& [key, value] : result.items()) {
      const bool absent = value.empty() || (value.is_number_float() && std::isnan(value.get<double>()));
      std::string label = key + ":";
      std::ranges::replace(label, '_', ' ');
      if (!absent) fmt::print("{:15}{}\n", label, plain_text(value));
    }
  }
};

}  // namespace

void add_info(CLI::App& program) {
  const auto self = std::make_shared<InfoCommand>();
  CLI::App& command = add_command(program, "info", "Say what a file holds", [self] { self->run(); });
  command.add_option("input", self->input, "A recording, a cloud, a trajectory or a sensor's log")
      ->required();
  add_recording_flags(command, self->recording);
  add_frame_flags(command, self->recording, false);
  self->flags.add_basic_flags(command, "Raise every beam by this angle [0]");
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli
