#pragma once

#include "pipeline/wide_search.hpp"

namespace wayscan::detail {

/// Finds a scan on a local map: from the prediction, and then by ever wider searches while there is doubt.
class Locator {
 public:
  /// What a scan is located against.
  struct Target {
    const VoxelMap& map;
    const PreparedScan& last;  ///< the newest scan in the map, deskewed
    bool deskewed;             ///< if not, the velocity that is found is the change from that of `last`
  };

  explicit Locator(Threads threads) : threads_(std::move(threads)) {}

  /// Forgets how good a fit is usual.
  void clear() { usual_.reset(); }

  Located locate(const Target& target, const PreparedScan& scan, const Prediction& prediction);

  /// Only ICP, from a `guess` that is nearly right.
  MapMatch refine(const Target& target, const PreparedScan& scan, const Prediction& prediction,
                  const MapMatch& guess);

 private:
  struct Candidate : MapMatch {
    double conflict = 1;  ///< see WideSearch
  };

  /// A running mean over the last few scans.
  struct Usual {
    double inlier_share, agreement, support;
  };

  void begin(const Target& target, const PreparedScan& scan, const Prediction& prediction);
  [[nodiscard]] MapMatchOptions options_from(const Pose3& guess, bool any_turn_rate) const;
  [[nodiscard]] bool sure_prediction() const;
  [[nodiscard]] bool within_reach(const MapMatch& match) const;
  [[nodiscard]] bool fits_as_usual(const MapMatch& match) const;
  [[nodiscard]] bool explains_as_usual(const MapMatch& match) const;
  [[nodiscard]] bool sound(const Candidate& match) const;
  [[nodiscard]] bool convincing(const Candidate& match) const;
  [[nodiscard]] double inlier_share(const Fit& fit) const;
  [[nodiscard]] double merit(const Candidate& match) const;
  [[nodiscard]] bool beats(const Candidate& match, const Candidate& best) const;

  MapMatch search(const MapMatch& first);
  bool try_proposals(int yaw_hypotheses, Candidate& best);
  void try_sudden_turns(Candidate& best);
  void lean_on_roadside(Located& found);
  void try_from(const Pose3& guess, Candidate& best);
  Candidate checked(const MapMatch& match);
  void learn(const Fit& fit);

  Threads threads_;
  MapMatcher matcher_;
  WideSearch search_;
  PointCloud aside_;
  std::optional<Usual> usual_;

  // Of the call in progress.
  const Target* target_ = nullptr;
  const PreparedScan* scan_ = nullptr;
  Prediction prediction_;
};

}  // namespace wayscan::detail
