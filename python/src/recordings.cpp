// Recordings as iterators.
#include "binding.hpp"
#include "modules/conversions.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/stereo_recording.hpp"

namespace wayscan::python {

/// A list of parent, child and T_parent_child. The parent is the first by name of those that a frame is tied
/// to.
template <>
struct Convert<FrameTree> {
  using Links = std::vector<std::tuple<std::string, std::string, Pose3>>;
  static FrameTree from(nb::handle value) {
    FrameTree tree;
    for (const auto& [parent, child, pose] : from_python<Links>(value)) tree.add(parent, child, pose);
    return tree;
  }
  static nb::object to(const FrameTree& tree, Export how) {
    const std::vector<std::string> frames = tree.frames();
    Links links;
    for (const std::string& child : frames) {
      const std::string& parent = *std::ranges::find_if(
          frames, [&](const auto& frame) { return tree.find(frame, child).has_value(); });
      if (parent != child) links.emplace_back(parent, child, *tree.find(parent, child));
    }
    return to_python(links, {.exact = how.exact});
  }
  static std::string hint(bool input) { return Convert<Links>::hint(input); }
};

namespace {

template <class Item, class Source>
void def_iteration(Class<Source>& source) {
  source.property("info", &Source::info, "What it holds.")
      .def(
          "__len__", "", [](const Source& self) { return self.info().scans; }, "How many it gives in all.")
      .def(
          "__iter__", "", [](Instance<Source> self) { return self; },
          "It is its own iterator, so it gives each once.")
      .def(
          "__next__", "",
          [](Source& self) {
            Item item;
            if (!self.read(item)) throw nb::stop_iteration();
            return item;
          },
          "One that cannot be read raises FileError, and the next call goes on after it.");
}

void bind_descriptions(nb::module_& module) {
  Record<CloudDescription::Field>(module, "CloudField", "A field of a stored cloud.")
      .field("name", &CloudDescription::Field::name, "as stored")
      .field("type", &CloudDescription::Field::type, "such as 'float32'")
      .field("used", &CloudDescription::Field::used, "it gave coordinates, intensities or times");
  Record<CloudDescription>(module, "CloudDescription", "How a cloud was stored.")
      .field("format", &CloudDescription::format, "for people, such as 'PCD, binary'")
      .field("fields", &CloudDescription::fields, "all that it has")
      .field("intensity_field", &CloudDescription::intensity_field, "empty if there is none")
      .field("time_field", &CloudDescription::time_field, "empty if there is none")
      .field("time_unit", &CloudDescription::time_unit,
             "'s', 'ms', 'us' or 'ns'; empty if the times are not those of one sweep")
      .field("frame", &CloudDescription::frame, "a ROS message's frame_id")
      .field("first_point_time", &CloudDescription::first_point_time,
             "s; what the time field holds for the first point")
      .field("viewpoint", &CloudDescription::viewpoint, "the sensor's pose that a PCD names")
      .field("units", &CloudDescription::units, "m, of x, y and z as a LAS stores them");
  Record<Topic>(module, "Topic", "A topic of a bag.")
      .field("name", &Topic::name, "such as '/points'")
      .field("type", &Topic::type, "as ROS 1 spells it")
      .field("messages", &Topic::messages, "how many it has");
  Record<RecordingInfo>(module, "RecordingInfo", "What a recording holds.")
      .field("format", &RecordingInfo::format, "for people, such as 'MCAP'")
      .field("scans", &RecordingInfo::scans, "that will be read")
      .field("total_scans", &RecordingInfo::total_scans, "before `first`, `count` and `stride` select")
      .field("topic", &RecordingInfo::topic, "that the scans come from, in a bag")
      .field("topics", &RecordingInfo::topics, "all that a bag has")
      .field("elevation_offset", &RecordingInfo::elevation_offset,
             "rad, the sensor's known bias, for Odometry; reading does not apply it")
      .field("T_camera_lidar", &RecordingInfo::T_camera_lidar, "from the recording's calibration")
      .field("T_lidar_imu", &RecordingInfo::T_lidar_imu, "likewise")
      .field("frame", &RecordingInfo::frame, "of the scans")
      .field("frames", &RecordingInfo::frames,
             "from /tf_static and the mounts, as parent, child and T_parent_child")
      .field("lidars", &RecordingInfo::lidars, "that are merged into each scan")
      .field("T_base_lidar", &RecordingInfo::T_base_lidar, "if the options give a base frame")
      .def(
          "find", "a, b",
          [](const RecordingInfo& info, const std::string& a, const std::string& b) {
            return info.frames.find(a, b);
          },
          "T_a_b, if `frames` lead from one to the other.");
}

}  // namespace

void bind_recordings(nb::module_& module) {
  using Path = std::filesystem::path;
  bind_descriptions(module);
  Record<Mount>(module, "Mount", "Where a sensor sits on the vehicle.")
      .field("frame", &Mount::frame, "empty for that of the scans")
      .field("T_base_frame", &Mount::T_base_frame, "its pose");
  Options<RecordingOptions>()
      .field("first", &RecordingOptions::first, "the first scan to read")
      .field("count", &RecordingOptions::count, "how many to read, at most")
      .field("stride", &RecordingOptions::stride, "reads every so many")
      .field("topic", &RecordingOptions::topic,
             "needed if a bag has several with clouds; several, parted by commas, are merged")
      .field("notify", &RecordingOptions::notify,
             "hears what was assumed or found odd; by default the logger 'wayscan' does")
      .field("mounts", &RecordingOptions::mounts, "they overrule /tf_static")
      .field("base_frame", &RecordingOptions::base_frame,
             "the vehicle's frame, whose poses a job then gives and takes")
      .field("unit", &RecordingOptions::unit, "m, of the stored coordinates")
      .field("metadata", &RecordingOptions::metadata,
             "for raw packets: an Ouster's JSON, or a Velodyne's calibration in YAML");

  Class<Recording> recording(module, "Recording", "An iterator over scans, from `open_recording`.");
  def_iteration<Scan>(recording);
  recording.property("description", &Recording::description, "How the latest scan was stored.");
  def(
      module, "open_recording", "path",
      [](const Path& path, const Keywords<RecordingOptions>& options) {
        return open_recording(path, options);
      },
      "Opens an MCAP, a ROS 1 or ROS 2 bag, a KITTI sequence or drive, a folder of cloud files, or one such "
      "file.");

  Class<StereoRecording> stereo(module, "StereoRecording", "An iterator over rectified PNG pairs.");
  stereo.init(
      "folder, calibration=''",
      [](const Path& folder, const Path& calibration, const Keywords<RecordingOptions>& options) {
        return StereoRecording(folder, options, calibration);
      },
      "Opens a KITTI sequence or drive, or the folders `left` and `right`.");
  def_iteration<StereoPair>(stereo);
  stereo.property("camera", &StereoRecording::camera, "From the calibration.");

  def(module, "list_topics", "path, notify=None", list_topics, "The topics of a bag. Other input has none.");
  enumeration<Content>(module, "Content", {"scans", "trajectory", "gnss", "imu", "vehicle_log"},
                       "What a file or folder holds.");
  def(module, "content_of", "path", content_of,
      "What a file or folder holds, judged by its start. A bag counts as scans.");
  def(module, "seems_in_world_frame", "cloud", seems_in_world_frame,
      "Whether a scan lies so far out that no sensor at the origin can have seen it.");
}

}  // namespace wayscan::python
