#include "cli/command.hpp"
#include "io/text/text.hpp"

namespace wayscan::cli {
namespace {

constexpr const char* mount_form = "[FRAME=]X,Y,Z,ROLL,PITCH,YAW";

Mount parse_mount(const std::string& text) {
  constexpr double furthest = 1000;  // m and degrees
  const std::size_t equals = text.find('=');
  const bool named = equals != std::string::npos;
  std::vector<double> values;
  for (const std::string& word : CLI::detail::split(text.substr(named ? equals + 1 : 0), ','))
    values.push_back(detail::to_number(detail::trimmed(word)).value_or(not_measured));
  if (std::ssize(values) != pose_dof<3> ||
      !std::ranges::all_of(values, [](double value) { return std::abs(value) < furthest; }))
    throw CLI::ValidationError(
        "--mount", fmt::format("{} is not {}, in m and degrees", detail::excerpt(text), mount_form));
  return {
      named ? std::string(detail::trimmed(text.substr(0, equals))) : "",
      Pose3::from_euler(radians(values[3]), radians(values[4]), radians(values[5]), Vector3(values.data()))};
}

}  // namespace

void add_frame_flags(CLI::App& command, RecordingOptions& options, bool gives_poses) {
  static const std::map<std::string, double> units{{"m", 1}, {"cm", 0.01}, {"mm", 0.001}, {"ft", 0.3048}};
  const FlagGroup group(command, "Frames");
  command
      .add_option_function<std::vector<std::string>>(
          "--mount",
          [&options](const std::vector<std::string>& texts) {
            options.mounts.clear();
            for (const std::string& text : texts) options.mounts.push_back(parse_mount(text));
          },
          "The LiDAR's pose on the vehicle, or that of each frame named [by /tf_static]")
      ->type_name(mount_form)
      ->allow_extra_args(false);
  if (gives_poses)
    command.add_option("--base-frame", options.base_frame,
                       "Give and take the poses of this frame, such as base_link [the LiDAR's]");
  command
      .add_option_function<std::string>(
          "--unit", [&options](const std::string& name) { options.unit = units.at(name); },
          gives_poses ? "Of the scans' coordinates [m, unless they are plainly not]"
                      : "Of the scans' coordinates [m]")
      ->check(CLI::IsMember(units));
}

}  // namespace wayscan::cli
