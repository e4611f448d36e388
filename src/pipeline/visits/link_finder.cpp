#include "pipeline/visits/link_finder.hpp"

#include "pipeline/pose_noise.hpp"
#include "pipeline/visits/joined_maps.hpp"

namespace wayscan::detail {
namespace {

struct LinkTuning {
  // More candidates find more links, and each costs a correlation.
  static constexpr std::size_t most_alike = 3;
  static constexpr std::size_t nearest = 2;
  static constexpr int rounds = 3;  // of the search; closed loops bring other places close together
  static constexpr double lone_agreement = 0.7;    // see Fit: what one link needs, where there is no other
  static constexpr double fix_turn = radians(10);  // of two georeferences together, if both are poor
  static constexpr double anywhere = 1e16;         // m^2 and rad^2: no prior, even at UTM coordinates
  static constexpr double bound_sigmas = 4;        // that a drift bound stands for
  static constexpr std::size_t block = 8;          // pairs that share a matcher's memory and plans
};

/// The first `most` of the sites, in the order of their costs.
std::vector<std::size_t> cheapest_sites(std::vector<std::pair<double, std::size_t>> costs, std::size_t most) {
  std::ranges::sort(costs);
  std::vector<std::size_t> sites;
  for (std::size_t i = 0; i < std::min(most, costs.size()); ++i) sites.push_back(costs[i].second);
  return sites;
}

/// As far as two georeferences may be off, at so many metres from the middle of the map.
DriftBound bound_of_hint(double distance) {
  const DriftBound bound = DriftBound::after(distance, LoopOptions{}.max_drift);
  return {bound.level + TieTuning::fix_error, bound.height + TieTuning::fix_error * PoseNoise::fix_height,
          bound.angle + LinkTuning::fix_turn};
}

/// Searches the second map's sites, the sources, among the first one's.
class LinkFinder {
 public:
  LinkFinder(const Survey& first, const Survey& second, const Threads& threads)
      : first_(first), second_(second), threads_(threads), targets_(first.sites.size()) {
    maps_.add(first.path, first.sites);
    maps_.add(second.path, second.sites);
    maps_.reset();
  }

  Tie find(const std::optional<Pose3>& hint) {
    std::vector<Link> others = by_looks();
    if (hint) follow_hint(*hint, others);
    std::vector<Link> links = take_best_backed(others);
    if (links.empty()) return {Placement::no_overlap};
    if (links.size() <= TieTuning::clear_lead * take_best_backed(others).size())
      return {Placement::ambiguous};
    spread(links);
    if (links.empty() || (links.size() == 1 && links[0].agreement < LinkTuning::lone_agreement))
      return {Placement::no_overlap};
    if (maps_.contradict(std::array{MapPair{0, 1}}, links)) return {Placement::contradicted};
    for (Link& link : links) link.to -= targets_;
    return {Placement::loops, std::move(links)};
  }

 private:
  using Pair = std::pair<std::size_t, std::size_t>;
  using BoundAt = std::function<DriftBound(const Vector3&)>;

  [[nodiscard]] std::size_t end_of_sources() const { return targets_ + second_.sites.size(); }
  [[nodiscard]] const Submap& source_submap(std::size_t site) const {
    return second_.submaps[site - targets_];
  }

  std::vector<Link> matched(std::span<const Pair> pairs,
                            const std::function<Expectation(Pair)>& expected) const {
    std::vector<std::optional<LoopMatch>> matches(pairs.size());
    threads_.for_blocks(pairs.size(), LinkTuning::block, [&](std::size_t begin, std::size_t end) {
      LoopMatcher matcher(LoopConstraint::planes);
      for (std::size_t i = begin; i < end; ++i)
        matches[i] =
            matcher.match(first_.submaps[pairs[i].first], source_submap(pairs[i].second), expected(pairs[i]));
    });
    std::vector<Link> links;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (const std::optional<LoopMatch>& match = matches[i])
        links.push_back({pairs[i].first, pairs[i].second, match->T_target_source, match->covariance,
                         match->confidence, match->fit.agreement});
    }
    return links;
  }

  /// Between sites that look alike, wherever they lie.
  [[nodiscard]] std::vector<Link> by_looks() const {
    std::vector<Pair> alike;
    for (std::size_t source = targets_; source < end_of_sources(); ++source) {
      std::vector<std::pair<double, std::size_t>> costs;
      costs.reserve(targets_);
      for (std::size_t target = 0; target < targets_; ++target)
        costs.emplace_back(-source_submap(source).descriptor.similarity(first_.submaps[target].descriptor),
                           target);
      for (const std::size_t target : cheapest_sites(std::move(costs), LinkTuning::most_alike))
        alike.emplace_back(target, source);
    }
    constexpr double far = std::numeric_limits<double>::infinity();
    return matched(alike, [](Pair) {
      return Expectation{{}, LinkTuning::anywhere * Matrix6::Identity(), {far, far, far}};
    });
  }

  /// Between sites that lie close, as far as `bound` allows for each source. It skips those that are
  /// `linked`.
  [[nodiscard]] std::vector<Link> by_place(std::span<const Link> linked, const BoundAt& bound) const {
    std::vector<Pair> pairs;
    for (std::size_t source = targets_; source < end_of_sources(); ++source) {
      const Vector3 place = maps_.pose_of(source).translation();
      const double height = bound(place).height;
      std::vector<std::pair<double, std::size_t>> costs;
      for (std::size_t target = 0; target < targets_; ++target) {
        const Vector3 offset = maps_.pose_of(target).translation() - place;
        if (offset.head<2>().norm() < TieTuning::overlap_distance * maps_.site(source).voxel_size &&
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
      const Pose3 source = maps_.pose_of(pair.second);
      const DriftBound limits = bound(source.translation());
      const Vector6 sigmas =
          Vector6{{limits.level, limits.level, limits.height, limits.angle, limits.angle, limits.angle}} /
          LinkTuning::bound_sigmas;
      return Expectation{maps_.pose_of(pair.first).inverse() * source, sigmas.cwiseAbs2().asDiagonal(),
                         limits};
    });
  }

  /// Drops the links that the hint rules out, and adds those that it leads to.
  void follow_hint(const Pose3& T_first_second, std::vector<Link>& links) {
    maps_.place(1, T_first_second);
    const Vector3 middle = maps_.middle_of(1);
    const auto bound = [&](const Vector3& place) { return bound_of_hint((place - middle).norm()); };
    std::erase_if(links, [&](const Link& link) {
      const Pose3 source = maps_.pose_of(link.to);
      return !bound(source.translation()).allows(source, maps_.pose_of(link.from) * link.T_from_to);
    });
    std::ranges::copy(by_place(links, bound), std::back_inserter(links));
  }

  /// Takes out the link that most others back, and after it those.
  std::vector<Link> take_best_backed(std::vector<Link>& links) const {
    if (links.empty()) return {};
    const Link best = std::ranges::max(links, {}, [&](const Link& link) {
      const auto backs = [&](const Link& other) { return maps_.agree(link, other); };
      return static_cast<double>(std::ranges::count_if(links, backs)) + link.agreement;
    });
    const auto backs = [&](const Link& other) { return maps_.agree(best, other); };
    std::vector<Link> group;
    std::ranges::copy_if(links, std::back_inserter(group), backs);
    std::erase_if(links, backs);
    std::ranges::stable_partition(
        group, [&](const Link& link) { return link.from == best.from && link.to == best.to; });
    return group;
  }

  /// Solves both maps with these links, and adds those between sites that then lie close.
  void spread(std::vector<Link>& links) {
    maps_.place(1, maps_.placement_by(links[0]));
    maps_.solve(links);
    const auto bound = [&](const Vector3& place) {
      const auto distance = [&](const Link& link) {
        return (maps_.pose_of(link.to).translation() - place).norm();
      };
      return drift_between_maps(distance(std::ranges::min(links, {}, distance)));
    };
    for (int round = 0; round < LinkTuning::rounds && !links.empty(); ++round) {
      const std::vector<Link> more = by_place(links, bound);
      if (more.empty()) break;
      std::ranges::copy(more, std::back_inserter(links));
      maps_.solve(links);
    }
  }

  const Survey& first_;
  const Survey& second_;
  const Threads& threads_;
  std::size_t targets_;  // the number of the first map's sites
  JoinedMaps maps_;
};

}  // namespace

Tie tie_maps(const Survey& first, const Survey& second, const std::optional<Pose3>& T_first_second,
             const Threads& threads) {
  return LinkFinder(first, second, threads).find(T_first_second);
}

}  // namespace wayscan::detail
