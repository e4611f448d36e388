#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "support/without_core.hpp"
#include "wayscan/icp/align.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"
#include "wayscan/phase/shift_correlator.hpp"

namespace wayscan::test {

TEST_CASE("linking the core puts its kernels in the place of the plain loops") {
  CHECK(detail::distinct_voxel_keys != &detail::plain::distinct_voxel_keys);
  CHECK(detail::cross_phase != &detail::plain::cross_phase);
  CHECK(detail::sum_planes != &detail::plain::sum_planes);
}

TEST_CASE("code with and without the core shares objects and threads, and agrees to rounding") {
  const PointCloud target = cloud_at(street(), car_at(0), 1);
  const PointCloud source = cloud_at(street(), car_at(0.3, 0.1, 0.01), 2);
  const Pose3 by_tree = align(target, source).T_target_source;
  VoxelMap map;
  map.insert(target);
  const PointCloud sparse = voxel_downsample(source, 1);
  const Pose3 by_voxels = VoxelMapIcp().align(map, sparse).T_target_source;
  on_every_instruction_set([&] {
    CHECK((by_tree.inverse() * align_without_core(target, source, 2).T_target_source).log().norm() < 1e-9);
    const MapMatch match = VoxelMapIcp().align(map_without_core(target), sparse);
    CHECK((by_voxels.inverse() * match.T_target_source).log().norm() < 1e-4);
  });
}

TEST_CASE("plain threads run each task once, and pass an exception on") {
  detail::PlainWorkers workers(3);
  std::vector<int> calls(100);
  std::vector<int>* const counts = &calls;
  workers.run({calls.size(), &counts, [](const void* context, std::size_t i) {
                 ++(**static_cast<std::vector<int>* const*>(context))[i];
               }});
  CHECK(calls == std::vector<int>(100, 1));
  const auto fail = [](const void*, std::size_t i) { detail::require(i != 7, "seven"); };
  CHECK_THROWS_WITH(workers.run({20, nullptr, fail}), mentions("seven"));
}

namespace {

void check_transform(detail::FftPlans& plans, int width, int height) {
  Random random(1);
  Image image(width, height);
  for (float& pixel : image.cells()) pixel = static_cast<float>(random.uniform());
  detail::Spectrum spectrum = detail::Fft::spectrum_for(width, height);
  plans.forward(image, spectrum);
  double worst = 0;
  for (int i = 0; i < spectrum.width() * height; ++i) {
    const int u = i % spectrum.width();
    const int v = i / spectrum.width();
    std::complex<double> expected;
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x)
        expected += std::polar<double>(image(x, y), -2 * pi * (1.0 * u * x / width + 1.0 * v * y / height));
    }
    worst = std::max(worst, std::abs(std::complex<double>(spectrum(u, v)) - expected));
  }
  CHECK(worst < 1e-4);
  Image back(width, height);
  plans.inverse(spectrum, back);
  worst = 0;
  for (std::size_t i = 0; i < image.cells().size(); ++i)
    worst = std::max(worst, std::abs(back.cells()[i] - 1.0 * width * height * image.cells()[i]));
  CHECK(worst < 1e-3);
}

}  // namespace

TEST_CASE("each FFT gives the transform's definition, and back") {
  constexpr int height = 9;
  for (const int width : {8, 10, 15}) {
    check_transform(*detail::make_fft_plans(width, height), width, height);
    check_transform(*detail::plain::make_fft_plans(width, height), width, height);
  }
  for (const auto& [columns, rows] : {std::pair(8, 8), {16, 32}, {64, 8}}) {
    detail::LaneFft lanes(columns, rows);
    check_transform(lanes, columns, rows);
  }
}

}  // namespace wayscan::test
