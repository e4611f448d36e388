#include "io/logs/oxts.hpp"

#include "io/folder.hpp"
#include "io/malformed.hpp"
#include "io/recordings/name_stamps.hpp"
#include "io/text/table.hpp"

namespace wayscan::detail {
namespace {

void add_oxts_rows(const std::filesystem::path& path, double time, std::vector<OxtsRecord>& records) {
  InputFile file(path);
  Table table(file);
  if (table.width() != oxts_columns)
    table.fail(fmt::format("has {} columns, but an OXTS record has {}", table.width(), oxts_columns));
  const auto triple = [&](std::size_t first) {
    return Vector3{table.finite(first), table.finite(first + 1), table.finite(first + 2)};
  };
  while (table.next()) {
    const Vector3 place = triple(0);
    if (std::abs(place[0]) > 90) table.fail("does not start with a latitude");
    const Vector3 angles = triple(3);
    const Pose3 attitude = Pose3::from_euler(angles[0], angles[1], angles[2]);
    records.push_back({{time, {place[0], place[1], place[2]}, table.finite(23)},
                       {time, triple(17), triple(11), attitude.quaternion()},
                       {.time = time, .speed = table.finite(8), .yaw = angles[2]}});
  }
}

}  // namespace

std::vector<OxtsRecord> read_oxts(const std::filesystem::path& path, const Notify& notify) {
  std::vector<OxtsRecord> records;
  if (!is_directory(path)) {
    add_oxts_rows(path, not_measured, records);
    return records;
  }
  std::filesystem::path folder = path;
  for (const char* inner : {"oxts", "data"}) {
    if (is_directory(folder / inner)) folder /= inner;
  }
  std::vector<std::string> names = names_in(folder);
  std::erase_if(names, [](const std::string& name) {
    return !name.ends_with(".txt") || name[0] < '0' || name[0] > '9';
  });
  if (names.empty()) throw FileError(path, "holds no bag, and no OXTS records");
  const std::filesystem::path stamp_file = (folder / ".." / "timestamps.txt").lexically_normal();
  const std::vector<double> stamps = exists(stamp_file) ? stamps_of_files(stamp_file, names, notify)
                                                        : std::vector(names.size(), not_measured);
  for (std::size_t i = 0; i < names.size(); ++i) add_oxts_rows(folder / names[i], stamps[i], records);
  return records;
}

}  // namespace wayscan::detail
