// Registration from its parts: phase correlation needs no guess, and ICP makes it exact.
#include <iostream>
#include <wayscan/icp/align.hpp>
#include <wayscan/io/cloud_file.hpp>
#include <wayscan/phase/scan_correlator.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw wayscan::Error("usage: align_two_scans TARGET SOURCE");
  const wayscan::PointCloud target = wayscan::read_cloud(argv[1]);
  const wayscan::PointCloud source = wayscan::read_cloud(argv[2]);

  const auto coarse = wayscan::correlate_scans(target, source);
  const auto fine = wayscan::align(target, source, {.initial = coarse.T_target_source, .max_distance = 1.0});
  std::cout << to_string(fine.status) << '\n' << fine.T_target_source.matrix() << '\n';
  return fine.converged() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
