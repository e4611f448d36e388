// Scores the moving-object filter point by point, on SemanticKITTI's labels and on the simulator's.
// usage: score_moving_objects [SEQUENCE_FOLDER...]
#include <cstdio>
#include <deque>
#include <fstream>

#include "wayscan/io/kitti.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/pipeline/moving_objects.hpp"
#include "wayscan/pipeline/odometry.hpp"
#include "wayscan/sim/drive.hpp"

namespace {

using namespace wayscan;

enum Truth : std::uint8_t { still, moving, unlabelled };

class Scorer {
 public:
  explicit Scorer(double elevation_offset)
      : odometry_({.scan = {.elevation_offset = elevation_offset}}), elevation_offset_(elevation_offset) {}

  void add(const Scan& scan, std::vector<Truth> truth) {
    const OdometryStep step = odometry_.add(scan);
    PointCloud cloud = scan.cloud;
    offset_elevation(cloud, elevation_offset_);
    deskew(cloud, step.velocity);
    truths_.push_back(std::move(truth));
    if (const auto labelled = filter_.add(std::move(cloud), step.T_world_sensor)) count(*labelled);
  }

  void print(const std::string& name) {
    for (auto labelled = filter_.flush(); labelled; labelled = filter_.flush()) count(*labelled);
    const auto share = [&](Truth truth, int label) {
      return 100 * counts_(truth, label) / counts_.row(truth).sum();
    };
    std::printf("| %s | %.0f | %.1f | %.2f |\n", name.c_str(), counts_.row(moving).sum(), share(moving, 1),
                share(still, 0));
  }

 private:
  void count(const LabelledScan& scan) {
    for (std::size_t i = 0; i < scan.moving.size(); ++i)
      ++counts_(truths_.front().at(i), scan.moving[i] ? 1 : 0);
    truths_.pop_front();
  }

  Odometry odometry_;
  double elevation_offset_;
  MovingObjectFilter filter_{{.threads = 0}};
  std::deque<std::vector<Truth>> truths_;
  Matrix<3, 2> counts_ = Matrix<3, 2>::Zero();
};

void score_sequence(const std::filesystem::path& folder) {
  Scorer scorer(kitti_elevation_offset);
  Recording recording = open_recording(folder);
  Scan scan;
  for (int index = 0; recording.read(scan); ++index) {
    std::ifstream file(folder / "labels" / (std::to_string(1000000 + index).substr(1) + ".label"),
                       std::ios::binary);
    std::vector<Truth> truth;
    for (std::array<std::uint16_t, 2> label{};
         file.read(reinterpret_cast<char*>(label.data()), sizeof(label));) {
      truth.push_back(label[0] >= 252 ? moving : still);
      if (label[0] <= 1) truth.back() = unlabelled;
    }
    scorer.add(scan, std::move(truth));
  }
  scorer.print("SemanticKITTI " + folder.filename().string());
}

void score_simulation(sim::Route route, int beams) {
  const bool town = route == sim::Route::town;
  const sim::Drive drive({.seed = 21,
                          .route = route,
                          .length = town ? 60.0 : 200.0,
                          .traffic = 1,
                          .lidar = sim::Lidar::with_beams(beams),
                          .threads = 0});
  Scorer scorer(0);
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const sim::SimulatedScan scan = drive.scan(i);
    std::vector<Truth> truth(scan.moving.size());
    std::transform(scan.moving.begin(), scan.moving.end(), truth.begin(),
                   [](bool moves) { return moves ? moving : still; });
    scorer.add(scan, std::move(truth));
  }
  scorer.print((town ? "simulated town, " : "simulated highway, ") + std::to_string(beams) + " beams");
}

}  // namespace

int main(int argc, char** argv) try {
  std::puts("| scans | moving points | removed % | static kept % |\n| --- | --- | --- | --- |");
  for (int i = 1; i < argc; ++i) score_sequence(argv[i]);
  for (const int beams : {16, 64}) {
    score_simulation(sim::Route::town, beams);
    score_simulation(sim::Route::highway, beams);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
