#include "io/maps/storeys.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace wayscan::detail {
namespace {

struct StoreyTuning {
  static constexpr double least_rise = 2;  // m: a person fits under it
  static constexpr double over = 6;        // m across, within which one way lies over another
  static constexpr double detour = 2;  // times their distance; two places with less way between share a slope
  static constexpr double reach = 25;  // m across, from which a scan shows little of such a place
  static constexpr double flat = 0.5;  // m up and down, within which positions are of one deck
  static constexpr double spacing = 1;  // m along the path; closer positions are alike
};

/// The path, at even steps.
struct Stations {
  std::vector<Vector3> places;
  std::vector<double> ways;     ///< m along the path
  std::vector<std::size_t> of;  ///< the station of each position

  explicit Stations(std::span<const Vector3> path) {
    for (const Vector3& position : path) {
      const double step = places.empty() ? 0 : (position - places.back()).norm();
      if (places.empty() || step > StoreyTuning::spacing) {
        ways.push_back((ways.empty() ? 0 : ways.back()) + step);
        places.push_back(position);
      }
      of.push_back(places.size() - 1);
    }
    for (std::size_t i = 0; i < places.size(); ++i) squares_[square_of(places[i])].push_back(i);
  }

  /// Visits those within a distance across, which is at most `reach`.
  void for_each_near(std::size_t i, double distance, const auto& visit) const {
    const auto [x, y] = square_of(places[i]);
    for (int n = 0; n < 9; ++n) {
      const auto square = squares_.find({x + n % 3 - 1, y + n / 3 - 1});
      if (square == squares_.end()) continue;
      for (const std::size_t other : square->second) {
        if ((places[other] - places[i]).head<2>().norm() < distance) visit(other);
      }
    }
  }

  [[nodiscard]] bool is_stacked(std::size_t i) const {
    bool stacked = false;
    for_each_near(i, StoreyTuning::over, [&](std::size_t other) {
      const Vector3 apart = places[other] - places[i];
      stacked |= std::abs(apart.z()) > StoreyTuning::least_rise &&
                 std::abs(ways[other] - ways[i]) > StoreyTuning::detour * apart.norm();
    });
    return stacked;
  }

 private:
  using Square = std::pair<long, long>;

  static Square square_of(const Vector3& place) {
    return {std::lround(place.x() / StoreyTuning::reach), std::lround(place.y() / StoreyTuning::reach)};
  }

  std::map<Square, std::vector<std::size_t>> squares_;
};

/// The heights at which most of the way lies, ascending and at least `least_rise` apart.
std::vector<double> deck_heights(std::vector<double> heights) {
  std::ranges::sort(heights);
  std::vector<double> decks;
  while (!heights.empty()) {
    const auto company = [&](double height) {
      return std::ranges::upper_bound(heights, height + StoreyTuning::flat) -
             std::ranges::lower_bound(heights, height - StoreyTuning::flat);
    };
    const double busiest = std::ranges::max(heights, {}, company);
    const auto first = std::ranges::lower_bound(heights, busiest - StoreyTuning::flat);
    const double deck = decks.emplace_back(first[company(busiest) / 2]);
    std::erase_if(heights, [&](double height) { return std::abs(height - deck) < StoreyTuning::least_rise; });
  }
  std::ranges::sort(decks);
  return decks;
}

/// One building or bridge: the stacked stations that lie near each other, and all that are near those.
struct Stack {
  std::vector<std::size_t> members;
  std::vector<double> heights;  ///< of the stacked ones
};

Stack grow_stack(const Stations& stations, const std::vector<bool>& stacked, std::size_t seed,
                 std::vector<bool>& taken) {
  Stack stack{{seed}, {}};
  taken[seed] = true;
  for (std::size_t next = 0; next < stack.members.size(); ++next) {
    const std::size_t i = stack.members[next];
    if (!stacked[i]) continue;
    stack.heights.push_back(stations.places[i].z());
    stations.for_each_near(i, StoreyTuning::reach, [&](std::size_t other) {
      if (!taken[other]) stack.members.push_back(other);
      taken[other] = true;
    });
  }
  return stack;
}

/// Each member gets the nearest deck. That by which the path most often enters and leaves is 0.
void number_decks(const Stations& stations, Stack stack, std::vector<int>& storeys) {
  const std::vector<double> decks = deck_heights(std::move(stack.heights));
  std::ranges::sort(stack.members);
  std::vector<int> gates(decks.size());
  for (const std::size_t i : stack.members) {
    const auto gap = [&](double deck) { return std::abs(deck - stations.places[i].z()); };
    storeys[i] = static_cast<int>(std::ranges::min_element(decks, {}, gap) - decks.begin());
    for (const std::size_t beside : {i - 1, i + 1})
      gates[storeys[i]] +=
          static_cast<int>(beside < storeys.size() && !std::ranges::binary_search(stack.members, beside));
  }
  const auto ground = static_cast<int>(std::ranges::max_element(gates) - gates.begin());
  for (const std::size_t i : stack.members) storeys[i] -= ground;
}

}  // namespace

std::vector<int> storeys_along(std::span<const Vector3> path) {
  const Stations stations(path);
  const std::size_t count = stations.places.size();
  std::vector<bool> stacked(count);
  for (std::size_t i = 0; i < count; ++i) stacked[i] = stations.is_stacked(i);
  std::vector<bool> taken(count);
  std::vector<int> storeys(count);
  for (std::size_t i = 0; i < count; ++i) {
    if (stacked[i] && !taken[i]) number_decks(stations, grow_stack(stations, stacked, i, taken), storeys);
  }
  std::vector<int> along;
  along.reserve(path.size());
  for (const std::size_t station : stations.of) along.push_back(storeys[station]);
  return along;
}

}  // namespace wayscan::detail
