#include "inputs.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::bench {
namespace {

std::vector<Scan> all_scans() {
  std::vector<Scan> scans(inputs().drive.size());
  for (std::size_t i = 0; i < scans.size(); ++i) scans[i] = inputs().drive.scan(i);
  return scans;
}

Odometry odometry_after(std::span<const Scan> scans, std::span<const ImuReading> readings) {
  Odometry tracker;
  for (const ImuReading& reading : readings) tracker.add_imu(reading);
  for (const Scan& scan : scans) tracker.add(scan);
  return tracker;
}

void odometry(benchmark::State& state, bool with_imu) {
  const std::vector<Scan> scans = all_scans();
  const auto readings = with_imu ? inputs().drive.imu_readings() : std::vector<ImuReading>();
  repeat(state, scans.size(), [&] { odometry_after(scans, readings); });
}

/// As far ahead as it gets while scans come at 10 Hz.
void prediction(benchmark::State& state) {
  const std::vector<Scan> scans = all_scans();
  const Odometry tracker = odometry_after(scans, inputs().drive.imu_readings());
  repeat(state, 1, [&] {
    PosePrediction predicted = tracker.predict(scans.back().time + 0.15);
    benchmark::DoNotOptimize(predicted);
  });
}

BENCHMARK_CAPTURE(odometry, alone, false)->Name("pipeline/odometry");
BENCHMARK_CAPTURE(odometry, with_imu, true)->Name("pipeline/odometry_with_imu");
BENCHMARK(prediction)->Name("pipeline/predict");

}  // namespace
}  // namespace wayscan::bench
