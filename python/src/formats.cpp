// Lends the decoders in wayscan.formats to the library.
#include "call_back.hpp"
#include "io/bags/packet_messages.hpp"
#include "io/clouds/cloud_builder.hpp"
#include "io/extras.hpp"
#include "io/recordings/packets.hpp"

namespace wayscan::python {
namespace {

using detail::Extra;
using Path = std::filesystem::path;
using TopicRows = std::vector<std::tuple<std::string, std::string, std::size_t>>;

/// In the order of Extra.
constexpr std::array<std::string_view, 5> extra_names{"capture", "ouster", "velodyne", "laz", "e57"};

nb::object formats_name(const std::string& module, const char* name) {
  return package_name(("wayscan.formats." + module).c_str(), name);
}

/// As `in_python`, for work on a file.
template <class Work>
auto decoding(const Path& path, const Work& work) {
  return in_python(work, [&](const nb::python_error& error) {
    const std::string cause = cause_of(error);
    const std::size_t colon = cause.find(": ");
    const bool has_path = error.matches(package_name("wayscan", "FileError")) && colon != std::string::npos;
    return has_path ? FileError(cause.substr(0, colon), cause.substr(colon + 2)) : FileError(path, cause);
  });
}

/// Python must not hold the GIL while the library runs, as a job's lock may be held by a thread that waits
/// for it.
nb::object note_function(const Notify& notify) {
  return nb::cpp_function([notify](nb::handle line) {
    const auto text = from_python<std::string>(line);
    const nb::gil_scoped_release free;
    if (notify) notify(text);
  });
}

detail::PointLayout layout_of(nb::handle points) {
  detail::PointLayout layout{.format = from_python<std::string>(points.attr("format")), .time_unit = "s"};
  const nb::object type = points.attr("rows").attr("dtype");
  for (const nb::handle name : type.attr("names")) {
    const nb::object field = type.attr("fields")[name];
    const auto scalar =
        std::ranges::find(detail::scalar_names, from_python<std::string>(field[0].attr("name")));
    detail::require(scalar != detail::scalar_names.end(), "a decoder gave a field of an unknown type");
    layout.fields.push_back({from_python<std::string>(name),
                             static_cast<detail::ScalarType>(scalar - detail::scalar_names.begin()),
                             from_python<std::size_t>(field[1]),
                             from_python<std::size_t>(type.attr("itemsize"))});
  }
  return layout;
}

/// From a decoder's Points.
CloudDescription take_points(const Path& path, nb::handle points, PointCloud& cloud, const Notify& notify) {
  const detail::PointLayout layout = layout_of(points);
  const auto viewpoint = from_python<std::optional<Pose3>>(points.attr("viewpoint"));
  const nb::object rows = points.attr("rows");
  const auto bytes = nb::cast<nb::ndarray<const std::uint8_t, nb::c_contig>>(rows.attr("view")("u1"));
  const std::size_t count = nb::len(rows);
  const nb::gil_scoped_release free;
  return detail::naming_file(path, [&] {
    detail::CloudBuilder builder(layout, cloud);
    builder.add({reinterpret_cast<const char*>(bytes.data()), bytes.size()}, count);
    CloudDescription stored = builder.finish(notify);
    stored.viewpoint = viewpoint;
    return stored;
  });
}

class DecodedScans final : public detail::ScanSource {
 public:
  DecodedScans(Path path, nb::handle scans) : path_(std::move(path)), scans_(share(scans)) {
    info.total_scans = nb::len(scans);
  }

  CloudDescription read(std::size_t position, Scan& scan, const Notify& notify) override {
    return decoding(path_, [&] {
      const nb::object points = nb::handle(scans_.get()).attr("read")(position);
      scan.time = from_python<double>(points.attr("stamp"));
      return take_points(path_, points, scan.cloud, notify);
    });
  }

 private:
  Path path_;
  SharedObject scans_;
};

/// A function from a position to that message of the topic.
nb::object open_packet_topic(const detail::Bag& bag, const std::string& topic) {
  const auto reader = std::make_shared<detail::Bag>(bag.again());
  {
    const nb::gil_scoped_release free;
    reader->select(topic, {"/VelodyneScan", "/PacketMsg", "/String"}, "packets");
  }
  return nb::cpp_function([reader](std::size_t position) {
    const detail::PacketMessage message = reader->read(position, detail::read_packet_message);
    nb::list packets;
    for (const auto& [time, bytes] : message.packets)
      packets.append(nb::make_tuple(time, nb::bytes(bytes.data(), bytes.size())));
    return nb::make_tuple(message.time, packets);
  });
}

nb::object packet_input(const detail::PacketInput& input) {
  nb::object bag = nb::none();
  if (input.bag) {
    TopicRows topics;
    for (const auto& [name, type, messages] : input.bag->topics()) topics.emplace_back(name, type, messages);
    const auto open = [shared = input.bag](nb::handle topic) {
      return open_packet_topic(*shared, from_python<std::string>(topic));
    };
    bag = formats_name("streams", "Bag")(to_python(input.bag->format()), to_python(topics),
                                         nb::cpp_function(open));
  }
  const auto require = [path = input.path](nb::handle name) {
    const auto named = std::ranges::find(extra_names, from_python<std::string>(name));
    detail::extras_for(static_cast<Extra>(named - extra_names.begin()), path);
  };
  return formats_name("packets", "PacketInput")(
      to_python(input.path), bag, to_python(input.topic),
      input.metadata.empty() ? nb::none() : to_python(input.metadata), nb::cpp_function(require));
}

class PythonExtras final : public detail::Extras {
 public:
  [[nodiscard]] std::string fault(Extra extra) const override {
    const std::string name(extra_names.at(static_cast<std::size_t>(extra)));
    return in_python(
        [&] { return from_python<std::string>(package_name("wayscan.formats", "fault")(to_python(name))); },
        [&](const nb::python_error& error) {
          return Error("the extra " + name + " is broken: " + cause_of(error));
        });
  }

  [[nodiscard]] detail::LazPoints open_laz(const Path& path) const override {
    const SharedObject reader =
        decoding(path, [&] { return share(formats_name("laz", "LazPoints")(to_python(path))); });
    return [path, reader](std::size_t first, std::size_t count) {
      return decoding(path, [&] {
        const auto bytes = nb::cast<nb::bytes>(nb::handle(reader.get())(first, count));
        return std::string(bytes.c_str(), bytes.size());
      });
    };
  }

  void copy_las(const Path& from, const Path& to, const Notify& notify) const override {
    decoding(from,
             [&] { formats_name("laz", "copy")(to_python(from), to_python(to), note_function(notify)); });
  }

  CloudDescription read_e57(const Path& path, PointCloud& cloud, const Notify& notify) const override {
    return decoding(path, [&] {
      return take_points(path, formats_name("e57", "read_cloud")(to_python(path), note_function(notify)),
                         cloud, notify);
    });
  }

  [[nodiscard]] std::unique_ptr<detail::ScanSource> open_e57(const Path& path) const override {
    return decoding(path, [&] {
      auto scans = std::make_unique<DecodedScans>(path, formats_name("e57", "E57Scans")(to_python(path)));
      scans->info.format = "E57";
      return scans;
    });
  }

  [[nodiscard]] std::vector<Pose3> e57_poses(const Path& path) const override {
    return decoding(path, [&] {
      return from_python<std::vector<Pose3>>(formats_name("e57", "E57Scans")(to_python(path)).attr("poses"));
    });
  }

  [[nodiscard]] std::unique_ptr<detail::ScanSource> open_packets(const detail::PacketInput& input,
                                                                 const Notify& notify) const override {
    return decoding(input.path, [&] {
      const nb::object found =
          formats_name("packets", "open_scans")(packet_input(input), note_function(notify));
      auto scans = std::make_unique<DecodedScans>(input.path, found.attr("scans"));
      RecordingInfo& info = scans->info;
      info.format = from_python<std::string>(found.attr("format"));
      info.topic = from_python<std::string>(found.attr("topic"));
      for (const auto& [name, type, messages] : from_python<TopicRows>(found.attr("topics")))
        info.topics.push_back({name, type, messages});
      info.T_lidar_imu = from_python<std::optional<Pose3>>(found.attr("T_lidar_imu"));
      info.frame = info.T_lidar_imu ? detail::ouster_lidar_frame() : detail::unnamed_lidar;
      return scans;
    });
  }

  [[nodiscard]] std::vector<ImuReading> read_imu(const detail::PacketInput& input,
                                                 const Notify& notify) const override {
    return decoding(input.path, [&] {
      const nb::object rows = formats_name("packets", "read_imu")(packet_input(input), note_function(notify));
      std::vector<ImuReading> log;
      for (const Vector<7>& row : from_python<std::vector<Vector<7>>>(rows))
        log.push_back({row[0], row.segment<3>(1), row.tail<3>()});
      return log;
    });
  }
};

}  // namespace

void bind_formats(nb::module_& /*module*/) {
  static const PythonExtras extras;
  detail::install_extras(extras);
}

}  // namespace wayscan::python
