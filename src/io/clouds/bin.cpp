// Bare floats: x, y, z and intensity as KITTI has them, and with the ring as a fifth as nuScenes has them.
#include "io/clouds/cloud_builder.hpp"
#include "io/clouds/formats.hpp"
#include "io/clouds/point_rows.hpp"

namespace wayscan::detail {
namespace {

/// Of the rows of `floats` numbers in `bytes`, the share whose last number passes the test.
template <class Test>
double share_of_rows(std::string_view bytes, std::size_t floats, Test test) {
  const std::size_t rows = bytes.size() / (4 * floats);
  double passed = 0;
  for (std::size_t row = 1; row <= rows; ++row) passed += test(load<float>(&bytes[4 * (row * floats - 1)]));
  return passed / static_cast<double>(std::max<std::size_t>(rows, 1));
}

/// Rows of another length move coordinates into the fourth place, where they show as negative intensities.
std::size_t floats_per_point(InputFile& file, const Notify& notify) {
  if (extension_of(file.path()) == ".pcd.bin") return 5;
  const std::string_view sample = file.read_up_to(file.size() / 160 * 80, 8000);  // 80 bytes fit both kinds
  const bool odd_intensities = share_of_rows(sample, 4, [](float value) { return value < 0; }) > 0.05;
  const bool rings = share_of_rows(sample, 5, [](float value) {
                       return value >= 0 && value < 256 && value == std::floor(value);
                     }) == 1;
  if (odd_intensities && rings && file.size() % 20 == 0) {
    tell(notify, "the .bin data has five floats per point, as nuScenes has");
    return 5;
  }
  if (odd_intensities)
    tell(notify,
         "the .bin data has negative intensities: check that it has four floats per point, as KITTI has");
  return 4;
}

}  // namespace

CloudDescription read_bin(InputFile& file, PointCloud& cloud, const Notify& notify) {
  const std::size_t floats = floats_per_point(file, notify);
  const std::size_t row_bytes = 4 * floats;
  if (file.size() % row_bytes != 0)
    malformed("is truncated or of another format: its {} bytes are not a whole number of {}-byte points",
              file.size(), row_bytes);
  PointLayout layout{floats == 4 ? "KITTI .bin" : "nuScenes .bin"};
  for (const char* name : {"x", "y", "z", "intensity", "ring"})
    layout.fields.push_back({name, ScalarType::f32, 4 * layout.fields.size(), row_bytes});
  layout.fields.resize(floats);
  CloudBuilder builder(std::move(layout), cloud);
  builder.add(file, 0, file.size() / row_bytes, row_bytes);
  return builder.finish(notify);
}

void write_bin(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  if (cloud.has_time()) tell(options.notify, ".bin has no place for the points' times");
  if (RowFormat::of(cloud, 0).wide)
    tell(options.notify, ".bin holds floats, which round coordinates this far from the origin");
  write_point_rows(path, "", cloud, {.intensity = true});
}

}  // namespace wayscan::detail
