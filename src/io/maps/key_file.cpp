#include "io/maps/key_file.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/planes.hpp"

namespace wayscan::detail {
namespace {

constexpr std::string_view key_signature = "WSKY";
constexpr std::size_t max_key_bytes = 1U << 28U;  // 13 million points, at the worst

/// The order of the planes, for writing and for reading.
void for_each_key_plane(auto& cloud, float step, float intensity_step, auto& with_plane) {
  for (int axis = 0; axis < 3; ++axis) {
    with_plane([&](auto& plane) {
      for (auto& point : cloud.points) plane.mean(point[axis], step);
    });
  }
  with_plane([&](auto& plane) {
    for (auto& intensity : cloud.intensities) plane.mean(intensity, intensity_step);
  });
}

KeyScan decode_key(std::string_view packed) {
  FrameReader frame(packed, key_signature, max_key_bytes);
  ByteReader& bytes = frame.bytes;
  KeyScan key{.scan = bytes.get<std::uint32_t>()};
  key.visit = bytes.get<std::uint32_t>();
  const Vector<8> numbers(bytes.get<std::array<double, 8>>().data());
  if (!(numbers.array().abs() < 1e13).all() || std::abs(numbers.segment<4>(3).norm() - 1) > 0.01 ||
      numbers[7] <= 0)
    malformed("a key scan's pose or voxel size is out of range");
  key.T_map_sensor = {Pose3::Quaternion(numbers[6], numbers[3], numbers[4], numbers[5]), numbers.head<3>()};
  key.voxel_size = numbers[7];
  const auto step = bytes.get<float>();
  const auto intensity = bytes.get<float>();
  require_step(step);
  if (intensity != 0) require_step(intensity);
  key.cloud.points.resize(frame.item_count());
  key.cloud.intensities.resize(intensity != 0 ? key.cloud.size() : 0);
  for_each_key_plane(key.cloud, step, intensity, frame);
  frame.finish();
  return key;
}

}  // namespace

KeyWriter::KeyWriter(const std::filesystem::path& folder, double cell_size)
    : file_(folder / keys_name), step_(static_cast<float>(cell_size / 20)) {}

void KeyWriter::add(const KeyScan& key) {
  const PointCloud& cloud = key.cloud;
  double mean = 0;
  for (const float intensity : cloud.intensities)
    mean += std::abs(intensity) < 1e9F ? std::abs(intensity) / static_cast<double>(cloud.size()) : 0;
  const float intensity = cloud.has_intensity() ? intensity_step(mean) : 0;
  const Vector3& place = key.T_map_sensor.translation();
  const Pose3::Quaternion& turn = key.T_map_sensor.quaternion();
  std::string header(key_signature);
  append_bytes(header, static_cast<std::uint32_t>(key.scan), static_cast<std::uint32_t>(key.visit), place.x(),
               place.y(), place.z(), turn.x(), turn.y(), turn.z(), turn.w(), key.voxel_size, step_, intensity,
               static_cast<std::uint32_t>(cloud.size()));
  FrameWriter frame(header);
  for_each_key_plane(cloud, step_, intensity, frame);
  const std::string packed = frame.finish();
  std::string size;
  append_bytes(size, static_cast<std::uint32_t>(packed.size()));
  file_.write(size);
  file_.write(packed);
}

void KeyWriter::append(const std::filesystem::path& folder) {
  constexpr std::size_t chunk = 1U << 22U;  // bytes
  read_map_part(folder / keys_name, "file", [&](InputFile& file) {
    file.require(0, sizeof(std::uint32_t));
    const std::size_t end = file.size() - sizeof(std::uint32_t);
    for (std::size_t at = 0; at < end; at += chunk) file_.write(file.read(at, std::min(chunk, end - at)));
  });
}

/// A size of 0 ends the file, which tells it from one that was cut off.
void KeyWriter::finish() {
  file_.write(std::string(sizeof(std::uint32_t), 0));
  file_.commit();
}

void read_key_file(const std::filesystem::path& folder, const std::function<void(const KeyScan&)>& take,
                   const std::function<bool(std::size_t)>& wanted) {
  read_map_part(folder / keys_name, "file", [&](InputFile& file) {
    for (std::size_t at = 0, number = 0;; ++number) {
      const auto size = load<std::uint32_t>(file.read(at, sizeof(std::uint32_t)).data());
      at += sizeof(size);
      if (size == 0 && at != file.size()) malformed("it has bytes after its end");
      if (size == 0) return;
      if (!wanted || wanted(number)) take(decode_key(file.read(at, size)));
      at += size;
    }
  });
}

}  // namespace wayscan::detail
