#include "wayscan/jobs/fusion_job.hpp"

#include "recordings.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("the fusion job mixes the steps of pose files, and writes nothing if it is cancelled") {
  const TemporaryFolder folder;
  std::vector<std::filesystem::path> inputs;
  for (const double step : {1.0, 1.1, 1.05}) {
    Trajectory path;
    for (int i = 0; i <= 10; ++i) path.push_back(0.1 * i, Pose3::from_translation({step * i, 0, 0}));
    write_trajectory(inputs.emplace_back(folder / std::to_string(step)), path, TrajectoryFormat::tum);
  }
  const std::filesystem::path output = folder / "fused.txt";
  JobWatcher impatient{{{JobStage::reading, 2}}};
  CHECK(run_fusion_job(inputs, output, {}, impatient.callbacks()).status == JobStatus::cancelled);
  CHECK(!exists(output));

  JobWatcher watcher;
  const JobResult mean = run_fusion_job(inputs, output, {.mean_weights = {2, 1, 1}}, watcher.callbacks());
  CHECK(mean.trajectory.length() == Approx((2 * 10 + 11 + 10.5) / 4));
  CHECK(watcher.saw_whole({JobStage::reading}, 3));

  const FusionJobOptions quarter{.fusion = {.weight = 0.25}};
  CHECK(run_fusion_job({inputs[0], inputs[1]}, output, quarter).complete());
  CHECK(read_trajectory(output).length() == Approx(10.25));

  CHECK_THROWS_AS(run_fusion_job(inputs, output, quarter), InvalidArgument);
  CHECK_THROWS_AS(run_fusion_job({inputs[0]}, output), InvalidArgument);
  CHECK_THROWS_AS(run_fusion_job(inputs, output, {.step_tables = {"one.csv"}}), InvalidArgument);
  CHECK_THROWS_WITH(run_fusion_job(inputs, inputs[1]), mentions("is an input too"));
}

}  // namespace wayscan::test
