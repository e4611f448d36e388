// Matches a second view of a junction to the first, and joins two overlapping views of one kerb.
#include <iostream>
#include <wayscan/icp/align_lines.hpp>
#include <wayscan/lines/concatenate.hpp>
#include <wayscan/lines/simplify.hpp>

int main() try {
  const std::vector<wayscan::Polyline> corner{{{{-20, 4, 0}, {9, 4, 0}, {9, 30, 0}}}};
  const auto seen_again = transformed(corner, wayscan::Pose3::from_translation({-0.3, 0.2, 0}));
  const wayscan::Vector2 shift = wayscan::align_lines(corner, seen_again).T_target_source.translation();

  const std::vector<wayscan::Polyline> pieces{{{{0, 0, 0}, {12, 0, 0}}}, {{{8, 0.04, 0}, {20, 0.04, 0}}}};
  const wayscan::Polyline kerb = wayscan::simplified(wayscan::concatenate(pieces).at(0), 0.05);

  std::cout << kerb.length() << " m, with " << kerb.vertices.size() << " vertices\n";
  return std::abs(kerb.length() - 20) < 0.5 && (shift - wayscan::Vector2(0.3, -0.2)).norm() < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
