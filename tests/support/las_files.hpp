// A writer of LAS files with projection records and flags, after the specification.
#pragma once

#include <array>

#include "support/files.hpp"

namespace wayscan::test {

struct LasPoint {
  std::array<std::int32_t, 3> steps;
  bool withheld = false;
};

struct LasRecord {
  std::uint16_t id;
  std::string content;
};

inline LasRecord wkt_record(const std::string& text) { return {2112, text + '\0'}; }

inline LasRecord geo_keys(const std::vector<std::array<std::uint16_t, 2>>& keys) {
  using Row = std::array<std::uint16_t, 4>;
  LasRecord record{34735, raw(Row{1, 1, 0, static_cast<std::uint16_t>(keys.size())})};
  for (const auto& [key, value] : keys) record.content += raw(Row{key, 0, 1, value});
  return record;
}

template <class Size>
std::string las_records(const std::vector<LasRecord>& records) {
  std::string bytes;
  for (const auto& [id, content] : records) {
    bytes += std::string("\0\0LASF_Projection\0", 18) + raw(id, static_cast<Size>(content.size()));
    bytes.append(32, 0).append(content);
  }
  return bytes;
}

/// Version 1.4, with the extended records `after` the points. All flags but that for withheld are set.
inline std::string las_file(std::uint8_t format, const std::vector<LasPoint>& points,
                            const std::vector<LasRecord>& before = {},
                            const std::vector<LasRecord>& after = {},
                            const std::array<double, 3>& step = {1, 1, 1}) {
  const std::uint16_t stride =
      std::array<std::uint16_t, 11>{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67}.at(format);
  std::string file = "LASF";
  file.resize(375);
  file += las_records<std::uint16_t>(before);
  file.replace(24, 2, "\1\4");
  file.replace(94, 13,
               raw(std::uint16_t{375}, static_cast<std::uint32_t>(file.size()),
                   static_cast<std::uint32_t>(before.size()), format, stride));
  file.replace(131, 24, raw(step));
  const char other_flags = format < 6 ? '\x7F' : '\xFB';
  for (const auto& [steps, withheld] : points)
    file += raw(steps, std::uint16_t{7}, '\0', withheld ? '\xFF' : other_flags) + std::string(stride - 16, 0);
  file.replace(235, 20,
               raw(std::uint64_t{file.size()}, static_cast<std::uint32_t>(after.size()),
                   std::uint64_t{points.size()}));
  return file + las_records<std::uint64_t>(after);
}

}  // namespace wayscan::test
