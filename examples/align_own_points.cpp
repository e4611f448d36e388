// ICP on the caller's own points, from headers alone.
#include <cstdio>
#include <optional>
#include <wayscan/icp/align.hpp>

struct Mine {
  int ring;
  double x, y, z;
};

std::optional<Eigen::Isometry3d> motion_between(const std::vector<Mine>& target,
                                                const std::vector<Mine>& source) {
  const wayscan::Alignment3 match = wayscan::align(target, source, {.max_distance = 0.5});
  if (!match.converged() || match.weak_directions.cols() > 0) return std::nullopt;
  return match.T_target_source.isometry();
}

/// A floor and two walls, seen from `x`. The walls meet in a corner, or face each other.
std::vector<Mine> scan_from(double x, bool corner) {
  std::vector<Mine> points;
  for (int i = 0; i < 40; ++i) {
    for (int j = 0; j < 40; ++j) {
      const double u = i / 5.0, v = j / 5.0;
      const Mine second_wall = corner ? Mine{i, 8 - x, u, v} : Mine{i, u - x, -1, v};
      points.insert(points.end(), {{i, u - x, v, -1}, {i, u - x, 8, v}, second_wall});
    }
  }
  return points;
}

int main() try {
  const std::vector<Mine> target = scan_from(0, true), source = scan_from(0.2, true);
  const auto in_corner = motion_between(target, source);
  const auto in_corridor = motion_between(scan_from(0, false), scan_from(0.2, false));
  if (!in_corner || in_corridor) return 1;

  std::printf("in the corner: moved by %.3f m along x\n", in_corner->translation().x());
  std::puts("in the corridor: not determined");

  // The shortest form, which does not ask how the match went.
  const Eigen::Isometry3d T = wayscan::align(target, source).T_target_source.isometry();
  return std::abs(T(0, 3) - 0.2) < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
