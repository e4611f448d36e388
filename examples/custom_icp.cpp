// A prepared target, and a residual, a kernel and a stopping rule of one's own.
#include <iostream>
#include <wayscan/icp/align.hpp>

struct Labelled {
  float x, y, z;
  bool moving;
};

struct Tukey {
  double scale;
  static double weight(double square) { return square < 9 ? std::pow(1 - square / 9, 2) : 0; }
};

int main() try {
  std::vector<Labelled> points;
  for (int i = 0; i < 40 * 40; ++i) {
    const std::div_t cell = std::div(i, 40);
    const float u = static_cast<float>(cell.quot) / 5, v = static_cast<float>(cell.rem) / 5;
    points.insert(points.end(), {{u, v, -1, false}, {u, 8, v, false}, {8, u, v, v < 5}});
  }
  std::vector<Labelled> scan = points;
  for (Labelled& point : scan) point.x -= point.moving ? 0.35F : 0.2F;
  const Eigen::Isometry3d guess = Eigen::Isometry3d::Identity();

  const wayscan::IcpTarget map(points);  // tree and normals, once
  const auto static_only = [&](const wayscan::PointPair<3>& pair) -> wayscan::PairResidual<3> {
    if (scan[pair.source_index].moving) return {};
    return {{pair.along(pair.target_shape.normal())}, pair.target_shape.planarity()};
  };
  const auto match = wayscan::align(map, scan, static_only, Tukey{0.1},
                                    {.initial = guess, .stop = wayscan::SmallStep{1e-4}});

  const double shift = match.T_target_source.translation().x();
  std::cout << to_string(match.status) << ", " << shift << " m along x\n";
  return match.converged() && std::abs(shift - 0.2) < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
