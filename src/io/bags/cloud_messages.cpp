#include "io/bags/cloud_messages.hpp"

#include "io/bags/laser_scan.hpp"
#include "io/bags/message_reader.hpp"
#include "io/clouds/cloud_builder.hpp"
#include "io/limits.hpp"

namespace wayscan::detail {
namespace {

std::vector<Field> read_point_fields(MessageReader& reader) {
  const std::size_t count = reader.list_length();
  if (count > max_fields) malformed("it has {} fields, over the limit of {}", count, max_fields);
  std::vector<Field> fields(count);
  for (Field& field : fields) {
    field.name = reader.text().substr(0, max_name_bytes);
    field.offset = reader.get<std::uint32_t>();
    const auto type = static_cast<std::uint8_t>(reader.get<std::uint8_t>() - 1);
    field.type = std::min(static_cast<ScalarType>(type), ScalarType::text);
    field.count = std::max(reader.get<std::uint32_t>(), 1U);
  }
  return fields;
}

CloudDescription read_point_cloud2(MessageReader& reader, PointCloud& cloud, const Notify& notify) {
  const std::size_t height = reader.get<std::uint32_t>();
  const std::size_t width = reader.get<std::uint32_t>();
  PointLayout layout{"PointCloud2", read_point_fields(reader)};
  layout.big_endian = reader.get<std::uint8_t>() != 0;
  const std::size_t point_bytes = reader.get<std::uint32_t>();
  const std::size_t row_bytes = reader.get<std::uint32_t>();
  const std::string_view data = reader.take(reader.get<std::uint32_t>());
  if (width * height == 0 && layout.fields.empty()) {
    cloud.clear();
    return {layout.format};
  }
  if (width * height > data.size() / std::max<std::size_t>(point_bytes, 1))
    malformed("its {} bytes cannot hold {} by {} points of {} bytes", data.size(), width, height,
              point_bytes);
  for (Field& field : layout.fields) field.stride = point_bytes;

  CloudBuilder builder(std::move(layout), cloud);
  // Drivers often set the size of a row wrongly, so it counts only where the data bears it out.
  if (width > 0 && row_bytes > width * point_bytes && row_bytes * height <= data.size()) {
    for (std::size_t row = 0; row < height; ++row) builder.add(data.substr(row * row_bytes), width);
  } else {
    builder.add(data, width * height);
  }
  return builder.finish(notify);
}

CloudDescription read_livox(MessageReader& reader, PointCloud& cloud, const Notify& notify) {
  reader.get<std::uint64_t>();  // the time base, which the header's stamp repeats
  const std::size_t announced = reader.get<std::uint32_t>();
  reader.take(4);  // the sensor's number, and three reserved bytes
  const std::size_t count = reader.list_length();
  if (announced != count && announced != 0) malformed("it is not a Livox cloud: its two counts differ");
  constexpr std::size_t point_bytes = 19;
  const std::size_t stride = reader.aligns() ? point_bytes + 1 : point_bytes;
  const std::string_view data = reader.take(count == 0 ? 0 : (count - 1) * stride + point_bytes);
  using enum ScalarType;
  CloudBuilder builder({"Livox CustomMsg",
                        {{"offset_time", u32, 0, stride},
                         {"x", f32, 4, stride},
                         {"y", f32, 8, stride},
                         {"z", f32, 12, stride},
                         {"reflectivity", u8, 16, stride},
                         {"tag", u8, 17, stride},
                         {"line", u8, 18, stride}},
                        reader.big_endian(),
                        "ns"},
                       cloud);
  builder.add(data, count);
  return builder.finish(notify);
}

}  // namespace

CloudDescription read_cloud_message(const Message& message, Scan& scan, const Notify& notify) {
  MessageReader reader(message);
  scan.time = reader.time();
  auto* read = read_point_cloud2;
  if (message.type.ends_with("CustomMsg")) read = read_livox;
  if (message.type.ends_with("/LaserScan")) read = read_laser_scan;
  CloudDescription description = read(reader, scan.cloud, notify);
  description.frame = printable(reader.frame().substr(0, max_name_bytes));
  return description;
}

}  // namespace wayscan::detail
