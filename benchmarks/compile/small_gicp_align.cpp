// examples/align_own_points.cpp on small_gicp's headers: the same thinning, normals and residual.
#include <iostream>
#include <small_gicp/ann/kdtree.hpp>
#include <small_gicp/factors/plane_icp_factor.hpp>
#include <small_gicp/points/point_cloud.hpp>
#include <small_gicp/registration/reduction.hpp>
#include <small_gicp/registration/registration.hpp>
#include <small_gicp/util/downsampling.hpp>
#include <small_gicp/util/normal_estimation.hpp>

int main() {
  using namespace small_gicp;
  std::vector<Eigen::Vector3d> points;
  for (int i = 0; i < 40; ++i) {
    for (int j = 0; j < 40; ++j) {
      const double u = i / 5.0, v = j / 5.0;
      points.insert(points.end(), {{u, v, -1}, {u, 8, v}, {8, u, v}});
    }
  }
  const auto target = voxelgrid_sampling(PointCloud(points), 0.25);
  for (Eigen::Vector3d& point : points) point.x() -= 0.2;
  const auto source = voxelgrid_sampling(PointCloud(points), 0.25);
  const KdTree<PointCloud> tree(target);
  estimate_normals(*target, tree, 12);
  const Eigen::Isometry3d T =
      Registration<PointToPlaneICPFactor, SerialReduction>().align(*target, *source, tree).T_target_source;
  std::cout << "moved by " << T(0, 3) << " m along x\n";
}
