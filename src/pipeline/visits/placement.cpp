#include "pipeline/visits/placement.hpp"

namespace wayscan::detail {
namespace {

struct LinkTuning {
  // More candidates find more links, and each costs a correlation.
  static constexpr std::size_t most_alike = 3;
  static constexpr std::size_t nearest = 2;
  static constexpr double overlap_distance = 25;  // voxels, between submaps that can still be matched
  static constexpr double same_spot = 8;          // voxels, within which they should be
  static constexpr double same_level = 2;         // m
  static constexpr double way_per_metre = 3;      // of the straight distance: two maps, and their detours
  static constexpr double anywhere = 1e16;        // m^2 and rad^2: no prior, even at UTM coordinates
  static constexpr double bound_sigmas = 4;       // that a drift bound stands for
  static constexpr std::size_t block = 8;         // pairs that share a matcher's memory and plans
};

/// The first `most` of the sites, in the order of their costs.
std::vector<std::size_t> cheapest_sites(std::vector<std::pair<double, std::size_t>> costs, std::size_t most) {
  std::ranges::sort(costs);
  std::vector<std::size_t> sites;
  for (std::size_t i = 0; i < std::min(most, costs.size()); ++i) sites.push_back(costs[i].second);
  return sites;
}

}  // namespace

DriftBound drift_between_maps(double distance) {
  return DriftBound::after(LinkTuning::way_per_metre * distance, LoopOptions{}.max_drift);
}

void LinkFinder::choose(std::size_t map, const std::vector<bool>& placed) {
  sources_.clear();
  targets_.clear();
  for (std::size_t i = 0; i < sites_.size(); ++i) {
    if (sites_[i].map == map) sources_.push_back(i);
    if (placed[sites_[i].map]) targets_.push_back(i);
  }
}

std::vector<Link> LinkFinder::matched(std::span<const Pair> pairs,
                                      const std::function<Expectation(Pair)>& expected) const {
  std::vector<std::optional<LoopMatch>> matches(pairs.size());
  threads_.for_blocks(pairs.size(), LinkTuning::block, [&](std::size_t begin, std::size_t end) {
    LoopMatcher matcher(LoopConstraint::planes);
    for (std::size_t i = begin; i < end; ++i)
      matches[i] =
          matcher.match(sites_[pairs[i].first].submap, sites_[pairs[i].second].submap, expected(pairs[i]));
  });
  std::vector<Link> links;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (matches[i]) links.push_back({pairs[i].first, pairs[i].second, *matches[i]});
  }
  return links;
}

std::vector<Link> LinkFinder::by_looks() {
  std::vector<Pair> alike;
  std::vector<Pair> untried;
  for (const std::size_t source : sources_) {
    std::vector<std::pair<double, std::size_t>> costs;
    costs.reserve(targets_.size());
    for (const std::size_t target : targets_)
      costs.emplace_back(-sites_[source].submap.descriptor.similarity(sites_[target].submap.descriptor),
                         target);
    for (const std::size_t target : cheapest_sites(std::move(costs), LinkTuning::most_alike)) {
      if (by_looks_.try_emplace(alike.emplace_back(target, source)).second) untried.push_back(alike.back());
    }
  }
  constexpr double far = std::numeric_limits<double>::infinity();
  const auto open = [](Pair) {
    return Expectation{{}, LinkTuning::anywhere * Matrix6::Identity(), {far, far, far}};
  };
  for (const Link& link : matched(untried, open)) by_looks_[{link.from, link.to}] = link;
  std::vector<Link> links;
  for (const Pair& pair : alike) {
    if (const std::optional<Link>& link = by_looks_[pair]) links.push_back(*link);
  }
  return links;
}

std::vector<Link> LinkFinder::by_place(std::span<const Pose3> poses, std::span<const Link> linked,
                                       const std::function<DriftBound(const Vector3&)>& bound) const {
  std::vector<Pair> pairs;
  for (const std::size_t source : sources_) {
    const Vector3 place = pose_of(source, poses).translation();
    const double height = bound(place).height;
    std::vector<std::pair<double, std::size_t>> costs;
    for (const std::size_t target : targets_) {
      const Vector3 offset = pose_of(target, poses).translation() - place;
      if (offset.head<2>().norm() < LinkTuning::overlap_distance * sites_[source].submap.voxel_size &&
          std::abs(offset.z()) < height)
        costs.emplace_back(offset.norm(), target);
    }
    for (const std::size_t target : cheapest_sites(std::move(costs), LinkTuning::nearest)) {
      if (std::ranges::none_of(linked,
                               [&](const Link& link) { return link.from == target && link.to == source; }))
        pairs.emplace_back(target, source);
    }
  }
  return matched(pairs, [&](Pair pair) {
    const Pose3 source = pose_of(pair.second, poses);
    const DriftBound limits = bound(source.translation());
    const Vector6 sigmas =
        Vector6{{limits.level, limits.level, limits.height, limits.angle, limits.angle, limits.angle}} /
        LinkTuning::bound_sigmas;
    return Expectation{pose_of(pair.first, poses).inverse() * source, sigmas.cwiseAbs2().asDiagonal(),
                       limits};
  });
}

std::size_t LinkFinder::overlapping(std::span<const Pose3> poses) const {
  return std::ranges::count_if(sources_, [&](std::size_t source) {
    return std::ranges::any_of(targets_, [&](std::size_t target) {
      const Vector3 offset = pose_of(target, poses).translation() - pose_of(source, poses).translation();
      return offset.norm() < LinkTuning::same_spot * sites_[source].submap.voxel_size &&
             std::abs(offset.z()) < LinkTuning::same_level;
    });
  });
}

std::vector<Link> LinkFinder::backing(const Link& link, std::span<const Link> links,
                                      std::span<const Pose3> poses) const {
  const Pose3 motion = motion_for(link, poses);
  std::vector<Link> backers;
  std::ranges::copy_if(links, std::back_inserter(backers), [&](const Link& other) {
    const Pose3 source = pose_of(other.to, poses);
    return drift_between_maps((source.translation() - pose_of(link.to, poses).translation()).norm())
        .allows(motion * source, motion_for(other, poses) * source);
  });
  return backers;
}

}  // namespace wayscan::detail
