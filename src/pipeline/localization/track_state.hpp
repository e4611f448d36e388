#pragma once

#include <optional>
#include <variant>

#include "pipeline/localization/map_access.hpp"

namespace wayscan::detail {

/// What a localizer knows of its place, and so what it does with the next scan.
///
///     Starting --begin--> Searching --confirm--> Following
///                             ^------doubt, hint-----'
class TrackState {
 public:
  explicit TrackState(const std::optional<Lead>& of_base) : state_(Starting{of_base}) {}

  [[nodiscard]] bool starting() const { return std::holds_alternative<Starting>(state_); }
  [[nodiscard]] bool trusted() const { return std::holds_alternative<Following>(state_); }

  [[nodiscard]] bool needs_search() const {
    const auto* following = std::get_if<Following>(&state_);
    return following == nullptr || following->misses >= patience;
  }

  /// For a sensor that is predicted at `pose`.
  [[nodiscard]] SearchPlan plan(const Pose3& pose) const {
    if (const auto* following = std::get_if<Following>(&state_))
      return {Lead{pose, true, true}, whole_map_after(following->failed_searches)};
    auto [lead, failed_searches] = std::get<Searching>(state_);
    if (lead) lead->pose = pose;
    return {lead, whole_map_after(failed_searches)};
  }

  /// The first scan has come. Returns the rough pose that was given for it.
  std::optional<Lead> begin() {
    std::optional<Lead> of_base = std::get<Starting>(state_).of_base;
    state_ = Searching{of_base, 0};
    return of_base;
  }

  /// The caller has given a rough pose, which replaces the track.
  void hint(const Lead& of_base) {
    if (starting()) {
      state_ = Starting{of_base};
    } else {
      state_ = Searching{of_base, 0};
    }
  }

  /// A match was believed.
  void confirm() { state_ = Following{0, 0}; }

  /// A scan did not match where a trusted track put it.
  void miss() { ++std::get<Following>(state_).misses; }

  /// Something speaks against the track.
  void doubt() {
    if (const auto* following = std::get_if<Following>(&state_))
      state_ = Searching{Lead{{}, true, false}, following->failed_searches};
  }

  /// A search found nothing near the predicted pose.
  void fail_search() {
    auto* following = std::get_if<Following>(&state_);
    ++(following != nullptr ? following->failed_searches : std::get<Searching>(state_).failed_searches);
  }

 private:
  static constexpr int patience = 3;  // scans without a match, before a search: a lorry may block the view
  // The whole map takes long, so after the first searches only one in so many covers it.
  static constexpr int eager_searches = 6;
  static constexpr int search_interval = 10;

  /// No scan has come yet.
  struct Starting {
    std::optional<Lead> of_base;
  };
  /// The pose is not to be used until a search finds it.
  struct Searching {
    std::optional<Lead> lead;  ///< but for its pose, which the motion carries on
    int failed_searches;
  };
  /// The track is trusted. Both counts are since the last match.
  struct Following {
    int misses;
    int failed_searches;
  };

  static bool whole_map_after(int failed_searches) {
    return failed_searches < eager_searches || (failed_searches + 1) % search_interval == 0;
  }

  std::variant<Starting, Searching, Following> state_;
};

}  // namespace wayscan::detail
