#pragma once

#include "pipeline/odometry/hypotheses.hpp"
#include "pipeline/odometry/local_map.hpp"
#include "pipeline/odometry/wide_search.hpp"

namespace wayscan::detail {

/// Gathers the poses that a scan may have on a local map, and weighs them. `choose` is the whole decision.
class PoseChooser {
 public:
  /// One scan, and what it is matched against.
  struct Task {
    const LocalMap& map;
    const PreparedScan& last;  ///< the newest scan in the map
    bool deskewed;             ///< whether `last` is; if not, the velocity found is the change from its own
    const PreparedScan& scan;
    const Prediction& prediction;
  };

  explicit PoseChooser(Threads threads) : threads_(std::move(threads)) {}

  /// Forgets how good a fit is usual.
  void clear() { usual_fit_.reset(); }

  Verdict choose(const Task& task);

  /// One match from the prediction, on coarse voxels first if it is `rough`. It is not judged.
  MapMatch try_once(const Task& task, bool rough);

  /// Only ICP, from a `guess` that is nearly right.
  MapMatch polish(const Task& task, const MapMatch& guess);

 private:
  [[nodiscard]] MapMatchOptions options_from(const Task& task, const Pose3& start, bool sudden) const;
  [[nodiscard]] double shortfall(const Hypothesis& found) const;
  [[nodiscard]] Verdict weigh() const;
  Hypothesis refine(const Task& task, const MapMatchOptions& options);
  Hypothesis with_free_space(Hypothesis found);
  void learn(double fit_score);
  void search(const Task& task);
  void try_along_weakest(const Task& task);
  void try_from(const Task& task, const Pose3& start, bool sharp);

  Threads threads_;
  VoxelMapIcp matcher_;
  WideSearch search_;
  Hypotheses found_;
  std::optional<double> usual_fit_;  // a running mean of the fit's score
};

}  // namespace wayscan::detail
