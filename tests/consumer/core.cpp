#include <wayscan/icp/align.hpp>

int main() try {
  wayscan::PointCloud corner;
  for (int i = 0; i < 40 * 40; ++i) {
    const std::div_t cell = std::div(i, 40);
    const wayscan::Point2 at = wayscan::Point2(cell.quot, cell.rem) / 5;
    corner.points.insert(corner.points.end(),
                         {{at.x(), at.y(), -1}, {at.x(), 8, at.y()}, {8, at.x(), at.y()}});
  }
  const auto shift = wayscan::Pose3::from_translation({0.2, -0.1, 0.1});
  const wayscan::Alignment3 match = wayscan::align(transformed(corner, shift), corner);
  return (match.T_target_source.translation() - shift.translation()).norm() < 0.01 ? 0 : 1;
} catch (...) {
  return 1;
}
