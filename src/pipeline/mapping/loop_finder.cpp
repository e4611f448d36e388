#include "pipeline/mapping/loop_finder.hpp"

#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {
namespace {

struct LoopSearchTuning {
  static constexpr double shortest_loop = 60;     // voxels; odometry knows a shorter way well enough
  static constexpr double overlap_distance = 20;  // voxels, between submaps that can still be matched
  static constexpr double fix_error = 15;         // m, of two fixes together, if both are poor
  // More candidates find more loops, and each costs a correlation.
  static constexpr double least_similarity = 0.1;
  static constexpr std::size_t most_alike = 3;
  static constexpr std::size_t loops_per_submap = 2;  // to different passes; more add little to the graph
  static constexpr std::size_t block = 16;            // submaps that share a matcher's memory and plans
  /// Of confidence: far under any loop's, and over what rounding leaves.
  static constexpr double no_objection = 1;
};

}  // namespace

LoopFinder::LoopFinder(const KeyChain& chain, std::vector<const Submap*> submaps,
                       std::vector<double> from_fix, const GraphSlamOptions& options)
    : chain_(chain),
      submaps_(std::move(submaps)),
      from_fix_(std::move(from_fix)),
      options_(options),
      tried_(submaps_.size()),
      found_(submaps_.size()) {}

DriftBound LoopFinder::bound_between(std::size_t from, std::size_t to) const {
  const double max_drift = options_.loops.max_drift;
  double way = chain_.exposure[to] - chain_.exposure[from];
  if (!from_fix_.empty())
    way = std::min(way, from_fix_[from] + from_fix_[to] + LoopSearchTuning::fix_error / max_drift);
  return DriftBound::after(way, max_drift);
}

Expectation LoopFinder::expectation(std::size_t from, std::size_t to, const std::vector<Pose3>& poses) const {
  const double slack = options_.loops.max_drift / LoopOptions{}.max_drift;
  const Matrix6 own_error = PoseNoise::loop_check.covariance();
  return {poses[from].inverse() * poses[to], slack * slack * chain_.drift_covariance(from, to) + own_error,
          bound_between(from, to)};
}

/// The submap that looks most alike, the nearest, and the next that looks alike.
std::vector<std::size_t> LoopFinder::candidates_for(std::size_t later,
                                                    const std::vector<Pose3>& poses) const {
  const Submap& source = *submaps_[later];
  std::vector<std::pair<double, std::size_t>> alike;
  std::pair nearest(LoopSearchTuning::overlap_distance * source.voxel_size, later);
  for (std::size_t i = 0; i < later; ++i) {
    const Submap& target = *submaps_[i];
    if (chain_.travelled[source.key] - chain_.travelled[target.key] <
        LoopSearchTuning::shortest_loop * source.voxel_size)
      break;
    const double distance =
        (poses[source.key].translation() - poses[target.key].translation()).head<2>().norm();
    if (distance >
        LoopSearchTuning::overlap_distance * source.voxel_size + bound_between(target.key, source.key).level)
      continue;
    nearest = std::min(nearest, {distance, i});
    const double similarity = source.descriptor.similarity(target.descriptor);
    if (similarity > LoopSearchTuning::least_similarity) alike.emplace_back(similarity, i);
  }
  std::ranges::sort(alike, std::greater());
  std::vector<std::size_t> candidates;
  for (std::size_t i = 0; i < std::min(alike.size(), LoopSearchTuning::most_alike); ++i)
    candidates.push_back(alike[i].second);
  if (nearest.second != later)
    candidates.insert(candidates.begin() + (candidates.empty() ? 0 : 1), nearest.second);
  return candidates;
}

void LoopFinder::search_from(std::size_t later, const std::vector<Pose3>& poses, LoopMatcher& matcher) {
  const Submap& source = *submaps_[later];
  std::vector<FoundLoop>& found = found_[later];
  for (const std::size_t earlier : candidates_for(later, poses)) {
    const Submap& target = *submaps_[earlier];
    const auto same_pass = [&](const FoundLoop& loop) {
      return std::abs(chain_.travelled[loop.from] - chain_.travelled[target.key]) <
             LoopSearchTuning::shortest_loop * source.voxel_size;
    };
    if (found.size() == LoopSearchTuning::loops_per_submap || std::ranges::any_of(found, same_pass) ||
        !tried_[later].insert(earlier).second)
      continue;
    if (const auto match = matcher.match(target, source, expectation(target.key, source.key, poses)))
      found.push_back({target.key, source.key, *match});
  }
}

bool LoopFinder::search(const std::vector<Pose3>& poses) {
  const std::size_t before = loops_.size();
  options_.odometry.threads.for_blocks(submaps_.size(), LoopSearchTuning::block,
                                       [&](std::size_t begin, std::size_t end) {
                                         LoopMatcher matcher(options_.loops.constraint);
                                         for (std::size_t later = begin; later < end; ++later)
                                           search_from(later, poses, matcher);
                                       });
  loops_.clear();
  contradictions_.clear();
  for (const std::vector<FoundLoop>& found : found_) {
    for (const FoundLoop& loop : found) compare(loop);
  }
  return loops_.size() > before;
}

bool LoopFinder::add(const Submap& submap, const std::vector<Pose3>& poses, LoopMatcher& matcher) {
  submaps_.push_back(&submap);
  tried_.emplace_back();
  found_.emplace_back();
  search_from(submaps_.size() - 1, poses, matcher);
  for (const FoundLoop& loop : found_.back()) compare(loop);
  return !found_.back().empty();
}

/// Two loops and the odometry between their ends form a cycle, which must close.
bool LoopFinder::contradict(const FoundLoop& a, const FoundLoop& b) const {
  const std::vector<Pose3>& poses = chain_.graph.poses;
  const double way = std::abs(chain_.exposure[a.from] - chain_.exposure[b.from]) +
                     std::abs(chain_.exposure[a.to] - chain_.exposure[b.to]);
  const Pose3 through_a =
      poses[b.from].inverse() * poses[a.from] * a.match.T_target_source * poses[a.to].inverse() * poses[b.to];
  const Pose3 level(poses[b.from].quaternion(), Vector3::Zero());
  return !DriftBound::after(way, options_.loops.max_drift)
              .allows(level * through_a, level * b.match.T_target_source);
}

/// Appends a loop to the row. Each pair is compared once, so one more loop costs one pass over the others.
void LoopFinder::compare(const FoundLoop& loop) {
  contradictions_.emplace_back();
  for (std::size_t other = 0; other < loops_.size(); ++other) {
    if (!contradict(loops_[other], loop)) continue;
    contradictions_[other].push_back(loops_.size());
    contradictions_.back().push_back(other);
  }
  loops_.push_back(loop);
}

/// Drops the loop with the most confidence against it, until none contradicts another.
std::vector<FoundLoop> LoopFinder::consistent_loops() const {
  std::vector<double> against(loops_.size());
  const auto weigh = [&](std::size_t witness, double sign) {
    for (const std::size_t i : contradictions_[witness])
      against[i] += sign * loops_[witness].match.confidence;
  };
  for (std::size_t i = 0; i < loops_.size(); ++i) weigh(i, 1);
  constexpr double dropped = -std::numeric_limits<double>::infinity();
  while (!against.empty() && std::ranges::max(against) > LoopSearchTuning::no_objection) {
    const auto worst = std::ranges::max_element(against) - against.begin();
    weigh(worst, -1);
    against[worst] = dropped;
  }
  std::vector<FoundLoop> kept;
  for (std::size_t i = 0; i < loops_.size(); ++i) {
    if (against[i] != dropped) kept.push_back(loops_[i]);
  }
  return kept;
}

}  // namespace wayscan::detail
