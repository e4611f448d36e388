#include "pipeline/visits/map_joiner.hpp"

namespace wayscan::detail {
namespace {

struct BridgeTuning {
  // Pairs that a group tries in a round. They double after each round that joins no groups.
  static constexpr std::size_t first_tries = 2;  // one for each end of a drive
  static constexpr std::size_t most_tries = 16;
};

Link reversed(const Link& link) { return {link.to, link.from, link.T_from_to.inverse()}; }

}  // namespace

void MapJoiner::add(const MapPath& path, std::span<const Site> sites,
                    const std::optional<Pose3>& T_earth_map) {
  maps_.add(path, sites);
  T_earth_maps_.push_back(T_earth_map);
}

std::vector<Placement> MapJoiner::join(const PairWork& work) {
  bridge_groups(work);
  place_all();
  if (tie_neighbours(work)) place_all();
  while (refuse_contradicted()) place_all();

  std::vector<Placement> placements;
  std::ranges::transform(branches_, std::back_inserter(placements), &Branch::placement);
  for (const auto& [pair, attempt] : tried_) {
    for (const std::size_t map : {pair.first, pair.second}) {
      if (!is_placed(map)) placements[map] = std::max(placements[map], attempt.tie.placement);
    }
  }
  return placements;
}

/// Georeferenced maps by their overlap, and after them all other pairs by their looks.
std::vector<MapIndices> MapJoiner::ranked_pairs(const PairWork& work) const {
  std::vector<PlacedSite> sites;
  std::vector<MapIndices> unknown;
  for (std::size_t map = 0; map < T_earth_maps_.size(); ++map) {
    const std::optional<Pose3>& T_earth_map = T_earth_maps_[map];
    const JoinedMaps::Part& part = maps_.parts()[map];
    for (std::size_t site = part.first_site; T_earth_map && site < part.end_site; ++site)
      sites.push_back({map, (*T_earth_map * maps_.stored_pose_of(site).translation()).head<2>(),
                       maps_.site(site).voxel_size});
    for (std::size_t earlier = 0; earlier < map; ++earlier) {
      if (!T_earth_map || !T_earth_maps_[earlier]) unknown.emplace_back(earlier, map);
    }
  }
  std::vector<std::pair<double, MapIndices>> costs;
  for (const auto& [pair, count] : count_overlaps(sites, maps_near(sites)))
    costs.emplace_back(-static_cast<double>(count), pair);  // no likeness is over 1
  const std::vector<double> likenesses = work.likeness(unknown);
  for (std::size_t i = 0; i < unknown.size(); ++i) costs.emplace_back(-likenesses[i], unknown[i]);
  std::ranges::sort(costs);
  std::vector<MapIndices> ranked;
  std::ranges::transform(costs, std::back_inserter(ranked), [](const auto& cost) { return cost.second; });
  return ranked;
}

void MapJoiner::match(std::span<const MapPair> pairs, const PairWork& work) {
  std::vector<Tie> ties = work.tie(pairs);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto& [first, second, hint] = pairs[i];
    for (Link& link : ties[i].links) {
      link.from += maps_.parts()[first].first_site;
      link.to += maps_.parts()[second].first_site;
    }
    tried_[{first, second}] = {std::move(ties[i]), hint.has_value()};
  }
}

/// Boruvka's method: each group tries its most promising pairs with other groups, until it is the only one.
void MapJoiner::bridge_groups(const PairWork& work) {
  std::vector<MapIndices> ranked = ranked_pairs(work);
  Groups groups(T_earth_maps_.size());
  for (std::size_t tries = BridgeTuning::first_tries; tries <= BridgeTuning::most_tries;) {
    std::vector<MapPair> pairs;
    for (const auto& [first, second] : take_bridges(ranked, groups, tries)) {
      const std::optional<Pose3>& T_earth_first = T_earth_maps_[first];
      const std::optional<Pose3>& T_earth_second = T_earth_maps_[second];
      MapPair& pair = pairs.emplace_back(MapPair{first, second});
      if (T_earth_first && T_earth_second) pair.T_first_second = T_earth_first->inverse() * *T_earth_second;
    }
    match(pairs, work);
    bool joined = false;
    for (const auto& [pair, attempt] : tried_)
      joined |= !attempt.tie.links.empty() && groups.join(pair.first, pair.second);
    if (!joined) tries *= 2;
  }
}

/// Maps that hang together only by way of others would show their common streets twice.
bool MapJoiner::tie_neighbours(const PairWork& work) {
  std::vector<PlacedSite> sites;
  for (std::size_t map = 0; map < branches_.size(); ++map) {
    const JoinedMaps::Part& part = maps_.parts()[map];
    for (std::size_t site = part.first_site; is_placed(map) && site < part.end_site; ++site)
      sites.push_back({map, maps_.pose_of(site).translation().head<2>(), maps_.site(site).voxel_size});
  }
  std::set<MapIndices> tied;
  std::set<MapIndices> hopeless;
  for (const auto& [pair, attempt] : tried_) {
    if (!attempt.tie.links.empty()) tied.insert(pair);
    if (attempt.tie.links.empty() && attempt.hinted) hopeless.insert(pair);
  }
  const auto T_first_map = [&](std::size_t map) { return maps_.correction_at(maps_.middle_vertex(map)); };
  std::vector<MapPair> pairs;
  for (const auto& [first, second] : missing_ties(sites, std::move(tied), hopeless))
    pairs.push_back({first, second, T_first_map(first).inverse() * T_first_map(second)});
  match(pairs, work);
  return !pairs.empty();
}

/// A map may overlap only one that comes later, and loops count before georeferences.
void MapJoiner::place_all() {
  maps_.reset();
  links_.clear();
  branches_.assign(T_earth_maps_.size(), {});
  branches_[0] = {.placement = Placement::first, .place = maps_.middle_of(0)};
  placed_ = 1;
  while (place_by_loops() || place_by_georeference()) ++placed_;
  lean_on_georeferences();
  maps_.solve(links_);
}

/// m, along the ties by which two placed maps hang together.
double MapJoiner::detour(std::size_t map, std::size_t other) const {
  double way = 0;
  while (map != other) {
    if (branches_[map].rank < branches_[other].rank) std::swap(map, other);
    const Branch& branch = branches_[map];
    map = branch.parent;
    way += (branch.place - branches_[map].place).norm();
  }
  return way;
}

/// Places the map with the strongest tie to those that are placed, unless its other ties speak against that.
bool MapJoiner::place_by_loops() {
  std::map<std::size_t, std::vector<Offer>> offers;
  for (const auto& [pair, attempt] : tried_) {
    const std::vector<Link>& links = attempt.tie.links;
    if (links.empty() || is_placed(pair.first) == is_placed(pair.second)) continue;
    if (is_placed(pair.first)) offers[pair.second].push_back({pair.first, &links, links[0]});
    if (is_placed(pair.second)) offers[pair.first].push_back({pair.second, &links, reversed(links[0])});
  }
  std::optional<std::size_t> chosen;
  const auto strength = [](const Offer& offer) { return offer.links->size(); };
  for (auto& [map, own] : offers) {
    std::ranges::stable_sort(own, std::greater(), strength);
    const Offer best = own[0];
    std::size_t backing = 0;
    std::size_t rivals = 0;
    std::erase_if(own, [&](const Offer& offer) {
      const bool backs = maps_.agree(best.lead, offer.lead, detour(best.placed_map, offer.placed_map));
      (backs ? backing : rivals) += strength(offer);
      return !backs;
    });
    if (backing <= TieTuning::clear_lead * rivals) {
      branches_[map].placement = Placement::ambiguous;
    } else if (!chosen || strength(best) > strength(offers[*chosen][0])) {
      chosen = map;
    }
  }
  if (!chosen) return false;
  const Offer& best = offers[*chosen][0];
  maps_.place(*chosen, maps_.placement_by(best.lead));
  branches_[*chosen] = {Placement::loops, placed_, best.placed_map,
                        maps_.pose_of(best.lead.to).translation()};
  for (const Offer& offer : offers[*chosen]) std::ranges::copy(*offer.links, std::back_inserter(links_));
  return true;
}

bool MapJoiner::place_by_georeference() {
  std::optional<std::size_t> anchor;
  std::optional<std::size_t> loose;
  for (std::size_t map = branches_.size(); map-- > 0;) {
    if (T_earth_maps_[map]) (is_placed(map) ? anchor : loose) = map;
  }
  if (!anchor || !loose) return false;
  maps_.place(*loose, maps_.correction_at(maps_.parts()[*anchor].first_vertex) *
                          T_earth_maps_[*anchor]->inverse() * *T_earth_maps_[*loose]);
  maps_.tie_loosely(*anchor, *loose);
  branches_[*loose] = {Placement::georeference, placed_, *anchor, maps_.middle_of(*loose)};
  return true;
}

/// The first map holds its neighbours on its own fixes. Further out, drift would add up from map to map.
void MapJoiner::lean_on_georeferences() {
  const std::optional<Pose3>& T_earth_first = T_earth_maps_[0];
  for (std::size_t map = 1; T_earth_first && map < branches_.size(); ++map) {
    const std::optional<Pose3>& T_earth_map = T_earth_maps_[map];
    if (T_earth_map && is_placed(map) && branches_[map].parent != 0)
      maps_.lean_toward(map, T_earth_first->inverse() * *T_earth_map);
  }
}

/// A look-alike place in one map may put this one on top of another, which it then does not match.
bool MapJoiner::refuse_contradicted() {
  std::map<std::size_t, std::vector<MapPair>> with_earlier;  // by the rank of the map that was placed later
  for (const auto& [pair, attempt] : tried_) {
    if (!is_placed(pair.first) || !is_placed(pair.second)) continue;
    const Branch& later = std::ranges::max(branches_[pair.first], branches_[pair.second], {}, &Branch::rank);
    if (later.placement == Placement::loops) with_earlier[later.rank].push_back({pair.first, pair.second});
  }
  for (const auto& [rank, pairs] : with_earlier) {
    if (!maps_.contradict(pairs, links_)) continue;
    for (const MapPair& pair : pairs) tried_[{pair.first, pair.second}].tie = {Placement::contradicted};
    return true;
  }
  return false;
}

std::vector<std::size_t> MapJoiner::largest_group() const {
  Groups groups(branches_.size());
  std::optional<std::size_t> referenced;
  for (std::size_t map = 0; map < branches_.size(); ++map) {
    if (is_placed(map)) groups.join(0, map);
    if (T_earth_maps_[map]) groups.join(std::exchange(referenced, map).value_or(map), map);
  }
  for (const auto& [pair, attempt] : tried_) {
    if (!attempt.tie.links.empty() && !is_placed(pair.first) && !is_placed(pair.second))
      groups.join(pair.first, pair.second);
  }
  std::vector<std::vector<std::size_t>> members(branches_.size());
  for (std::size_t map = 0; map < branches_.size(); ++map) members[groups.of(map)].push_back(map);
  return std::ranges::max(members, {}, &std::vector<std::size_t>::size);
}

}  // namespace wayscan::detail
