// Which maps are worth matching. Their number grows with that of the maps, and not with its square.
#pragma once

#include <map>
#include <set>
#include <span>

#include "pipeline/visits/groups.hpp"
#include "pipeline/visits/ties.hpp"

namespace wayscan::detail {

using MapIndices = std::pair<std::size_t, std::size_t>;  ///< the earlier first

/// A site, in a frame that it shares with others.
struct PlacedSite {
  std::size_t map;
  Vector2 place;
  double voxel_size;  ///< m
};

/// For each site, the earlier maps that pass close enough for a match, in order.
std::vector<std::vector<std::size_t>> maps_near(std::span<const PlacedSite> sites);

/// How many sites of the later map lie near the earlier one.
std::map<MapIndices, std::size_t> count_overlaps(std::span<const PlacedSite> sites,
                                                 std::span<const std::vector<std::size_t>> near);

/// Takes from `ranked`, best first, so many pairs for each group that would tie it to another.
std::vector<MapIndices> take_bridges(std::vector<MapIndices>& ranked, Groups& groups, std::size_t for_each);

/// The fewest more pairs by which each map is tied, wherever it passes earlier ones, to one of those.
std::vector<MapIndices> missing_ties(std::span<const PlacedSite> sites, std::set<MapIndices> tied,
                                     const std::set<MapIndices>& hopeless);

}  // namespace wayscan::detail
