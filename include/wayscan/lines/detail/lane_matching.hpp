// Finds where a track follows lanes that are in the network already.
#pragma once

#include "wayscan/lines/detail/lane_network.hpp"

namespace wayscan::detail::lane_map {

struct LaneMatchingConstants {
  static constexpr double reach = 2.2;  ///< m aside; a pass further off is in another lane, however briefly
  static constexpr double abreast = 0.75;       ///< m along; over half a spacing, so some node always is
  static constexpr double alike_cosine = 0.82;  ///< 35 degrees, by which two lines through one corner differ
  /// In m aside, where following a lane costs as much as a station of a new one: half of a narrow lane.
  static constexpr double break_even = 1.4;
  /// Of a fork or a merge, in new stations. So a track must share over 12 m with a lane to join it and leave.
  static constexpr double junction_cost = 6;
  static constexpr int longest_stride = 3;  ///< nodes per station, for a track on the inside of a turn

  // A branch starts where it begins to part from a lane, which is well before it is out of reach.
  static constexpr std::size_t least_taper = 4;  ///< stations, over which it can turn smoothly
  static constexpr std::size_t most_taper = 20;  ///< stations; a lane change at town speed starts within them
  static constexpr double parting = 0.02;        ///< m per station; less is a driver's weaving
};

/// For each station, the node that it passes, if any.
using LaneMatches = std::vector<std::optional<std::size_t>>;

inline bool passes(const Station& station, const Station& other) {
  using C = LaneMatchingConstants;
  return other.level_with(station.at) && other.ahead.dot(station.ahead) > C::alike_cosine &&
         std::abs(other.along(station.at)) < C::abreast && std::abs(other.aside(station.at)) < C::reach;
}

inline constexpr double passing_radius = LaneMatchingConstants::reach + LaneMatchingConstants::abreast;

/// The Viterbi algorithm. Its states are the nodes near a station, and being on none.
class LaneMatcher {
 public:
  explicit LaneMatcher(std::span<const LaneNode> nodes) : nodes_(nodes), index_(nodes) {}

  /// `start` is the node of the first station, if that is known.
  [[nodiscard]] LaneMatches match(std::span<const Station> track, std::optional<std::size_t> start) const {
    std::vector<std::vector<State>> layers{start ? std::vector<State>{{start}} : states_at(track[0])};
    for (const Station& station : track.subspan(1)) layers.push_back(following(layers.back(), station));
    LaneMatches matches(track.size());
    std::size_t state = std::ranges::min_element(layers.back(), {}, &State::cost) - layers.back().begin();
    for (std::size_t i = track.size(); i-- > 0;) {
      matches[i] = layers[i][state].node;
      state = layers[i][state].before;
    }
    open_tapers(track, matches);
    return matches;
  }

 private:
  using C = LaneMatchingConstants;

  struct State {
    std::optional<std::size_t> node{};
    double cost = 0;
    std::size_t before = 0;
  };

  [[nodiscard]] std::vector<State> states_at(const Station& station) const {
    std::vector<State> states{{std::nullopt, 1}};
    for (const std::size_t node : index_.near(station.at, passing_radius)) {
      if (passes(station, nodes_[node]))
        states.push_back({node, std::pow(nodes_[node].aside(station.at) / C::break_even, 2)});
    }
    return states;
  }

  [[nodiscard]] bool leads(std::size_t from, std::size_t to, int stride) const {
    return from == to || (stride > 0 && std::ranges::any_of(nodes_[from].next, [&](std::size_t next) {
                            return leads(next, to, stride - 1);
                          }));
  }

  [[nodiscard]] double step_cost(const State& from, const State& to) const {
    if (from.node && to.node)
      return leads(*from.node, *to.node, C::longest_stride) ? 0 : std::numeric_limits<double>::infinity();
    return from.node || to.node ? C::junction_cost : 0;
  }

  [[nodiscard]] std::vector<State> following(std::span<const State> last, const Station& station) const {
    std::vector<State> states = states_at(station);
    for (State& state : states) {
      const auto total = [&](const State& from) { return from.cost + step_cost(from, state); };
      state.before = std::ranges::min_element(last, {}, total) - last.begin();
      state.cost += total(last[state.before]);
    }
    return states;
  }

  /// Gives up the ends of each matched run, where the track is still coming in or already turning off. The
  /// open end of a lane has nothing to part from, and is simply continued.
  void open_tapers(std::span<const Station> track, LaneMatches& matches) const {
    const auto apart = [&](std::size_t i) { return std::abs(nodes_[*matches[i]].aside(track[i].at)); };
    const auto give_up = [&](std::size_t end, std::ptrdiff_t inward, std::size_t room) {
      for (std::size_t taken = 0; taken < std::min(room, C::most_taper); ++taken, end += inward) {
        if (taken >= C::least_taper && apart(end) - apart(end + inward) < C::parting) return;
        matches[end].reset();
      }
    };
    for (std::size_t first = 0, last = 0; first < track.size(); first = ++last) {
      if (!matches[first]) continue;
      while (last + 1 < track.size() && matches[last + 1]) ++last;
      const std::size_t room = (last - first) / 2;
      if (first > 0 && nodes_[*matches[first]].entries > 0) give_up(first, 1, room);
      if (last + 1 < track.size() && !nodes_[*matches[last]].next.empty()) give_up(last, -1, room);
    }
  }

  std::span<const LaneNode> nodes_;
  PlanIndex index_;
};

}  // namespace wayscan::detail::lane_map
