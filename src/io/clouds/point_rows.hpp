// The rows of points that most written formats share: x, y, z, and then intensity and time.
#pragma once

#include <filesystem>

#include "io/clouds/field.hpp"
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {

struct RowFormat {
  bool wide = false;  ///< coordinates are doubles
  bool intensity = false;
  bool time = false;
  char separator = 0;  ///< of text; 0 for binary

  /// With all of the cloud's fields, and wide if floats would lose millimetres.
  static RowFormat of(const PointCloud& cloud, char separator);

  [[nodiscard]] std::vector<Field> fields() const;
};

std::string pcd_header(const RowFormat& format, std::size_t points);

void append_point_rows(OutputFile& file, const PointCloud& cloud, const RowFormat& format);

void write_point_rows(const std::filesystem::path& path, std::string_view header, const PointCloud& cloud,
                      const RowFormat& format);

}  // namespace wayscan::detail
