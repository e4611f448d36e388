#include "pipeline/visits/pair_choice.hpp"

namespace wayscan::detail {

std::vector<std::vector<std::size_t>> maps_near(std::span<const PlacedSite> sites) {
  const auto reach_of = [](const PlacedSite& site) {
    return TieTuning::overlap_distance * site.voxel_size + TieTuning::fix_error;
  };
  double side = 0;
  for (const PlacedSite& site : sites) side = std::max(side, reach_of(site));
  using Square = std::pair<long, long>;
  const auto square_of = [&](const PlacedSite& site) {
    return Square(std::lround(site.place.x() / side), std::lround(site.place.y() / side));
  };
  std::map<Square, std::vector<const PlacedSite*>> squares;
  for (const PlacedSite& site : sites) squares[square_of(site)].push_back(&site);

  std::vector<std::vector<std::size_t>> near;
  for (const PlacedSite& site : sites) {
    std::set<std::size_t> maps;
    const auto [x, y] = square_of(site);
    for (int n = 0; n < 9; ++n) {
      const auto square = squares.find({x + n % 3 - 1, y + n / 3 - 1});
      if (square == squares.end()) continue;
      for (const PlacedSite* other : square->second) {
        if (other->map < site.map && (other->place - site.place).norm() < reach_of(site))
          maps.insert(other->map);
      }
    }
    near.emplace_back(maps.begin(), maps.end());
  }
  return near;
}

std::map<MapIndices, std::size_t> count_overlaps(std::span<const PlacedSite> sites,
                                                 std::span<const std::vector<std::size_t>> near) {
  std::map<MapIndices, std::size_t> overlaps;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    for (const std::size_t earlier : near[i]) ++overlaps[{earlier, sites[i].map}];
  }
  return overlaps;
}

std::vector<MapIndices> take_bridges(std::vector<MapIndices>& ranked, Groups& groups, std::size_t for_each) {
  std::vector<MapIndices> taken;
  std::vector<MapIndices> left;
  std::map<std::size_t, std::size_t> counts;  // by group
  for (const MapIndices& pair : ranked) {
    const std::size_t first = groups.of(pair.first);
    const std::size_t second = groups.of(pair.second);
    if (first == second) continue;
    const bool wanted = std::min(counts[first], counts[second]) < for_each;
    (wanted ? taken : left).push_back(pair);
    counts[first] += static_cast<std::size_t>(wanted);
    counts[second] += static_cast<std::size_t>(wanted);
  }
  ranked = std::move(left);
  return taken;
}

std::vector<MapIndices> missing_ties(std::span<const PlacedSite> sites, std::set<MapIndices> tied,
                                     const std::set<MapIndices>& hopeless) {
  const std::vector<std::vector<std::size_t>> near = maps_near(sites);
  const std::map<MapIndices, std::size_t> overlaps = count_overlaps(sites, near);
  std::vector<MapIndices> missing;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    std::vector<MapIndices> pairs;
    for (const std::size_t earlier : near[i]) {
      if (!hopeless.contains({earlier, sites[i].map})) pairs.emplace_back(earlier, sites[i].map);
    }
    if (pairs.empty() ||
        std::ranges::any_of(pairs, [&](const MapIndices& pair) { return tied.contains(pair); }))
      continue;
    missing.push_back(std::ranges::max(pairs, {}, [&](const MapIndices& pair) { return overlaps.at(pair); }));
    tied.insert(missing.back());
  }
  return missing;
}

}  // namespace wayscan::detail
