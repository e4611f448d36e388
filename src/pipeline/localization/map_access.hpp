// How a localizer gets at its map: at once, however long that takes, or without ever waiting.
#pragma once

#include "pipeline/localization/placer.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

struct SearchPlan {
  std::optional<Lead> lead;  ///< near which to look first
  bool whole_map;            ///< if that fails

  /// Only a start or a track can vouch for a place along a tunnel.
  [[nodiscard]] bool vouched() const { return lead && lead->vouched; }
};

struct SearchResult {
  FlowMatch match;
  bool near_guess;  ///< it was found there
};

inline SearchResult search_by_plan(Placer& map, const PointCloud& cloud, const SearchPlan& plan) {
  FlowMatch near = plan.lead ? map.widen(cloud, *plan.lead) : FlowMatch{};
  if (near.has_weak_direction && !plan.vouched()) near.status = MatchStatus::degenerate;
  if (near.converged() || !plan.whole_map) return {near, near.converged()};
  const FlowMatch anywhere = map.search(cloud);
  return {anywhere.converged() || anywhere.ambiguous || !plan.lead ? anywhere : near, false};
}

/// Clouds and poses are those of a level sensor.
class MapAccess {
 public:
  virtual ~MapAccess() = default;

  /// Begins the work on a scan.
  virtual void advance(const OdometryStep& motion) {
    steps_since_lost_ =
        motion.status == TrackStatus::lost ? 0 : std::min(steps_since_lost_ + 1, +measured_after);
  }

  /// Whether `refine` can be called at the predicted pose.
  virtual bool prepare_at(const Pose3& /*T_map_sensor*/) { return true; }
  virtual FlowMatch refine(const PointCloud& deskewed, const Pose3& guess) = 0;

  /// The result is for the present scan; there is none while a search goes on. `cloud` is that scan as
  /// SingleScanLocalizer::widen takes it.
  virtual std::optional<SearchResult> search(const PointCloud& cloud, const PointCloud& deskewed,
                                             const SearchPlan& plan) = 0;

  /// Whether a scan that does not match must go to `search` at once, as while that has a result to give.
  [[nodiscard]] virtual bool questions_track() const { return guessed(); }
  virtual void drop_search() {}

  /// As Localizer's.
  virtual bool wait(double /*seconds*/) { return true; }

 protected:
  /// Whether the last step was not measured.
  [[nodiscard]] bool guessed() const { return steps_since_lost_ < measured_after; }

  /// A faint match must not settle a track that is in question, and so end or forestall its search. Nor does
  /// it speak against the track, as a poor fit would.
  [[nodiscard]] FlowMatch screened(FlowMatch match, const Placer& map) const {
    if (questions_track() && match.converged() && !map.proves(match.fit))
      match.status = MatchStatus::degenerate;
    return match;
  }

 private:
  /// Steps after a lost one. The first starts from a pose that was only predicted, and may be metres off.
  static constexpr int measured_after = 2;

  int steps_since_lost_ = measured_after;
};

/// Does all on the caller's threads, so results repeat.
class DirectMap final : public MapAccess {
 public:
  explicit DirectMap(std::unique_ptr<Placer> map) : map_(std::move(map)) {}

  FlowMatch refine(const PointCloud& deskewed, const Pose3& guess) override {
    return screened(map_->refine(deskewed, guess), *map_);
  }

  std::optional<SearchResult> search(const PointCloud& cloud, const PointCloud& /*deskewed*/,
                                     const SearchPlan& plan) override {
    return search_by_plan(*map_, cloud, plan);
  }

 private:
  std::unique_ptr<Placer> map_;
};

}  // namespace wayscan::detail
