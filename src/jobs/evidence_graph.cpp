// A kernel rejects only what stays far off. A long chain is soft, and rather bends to meet a false loop or a
// wild fix. So the suspects are also left out, one at a time, to see what the rest says.
#include "jobs/evidence_graph.hpp"

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/graph/detail/errors.hpp"

namespace wayscan::detail::jobs {
namespace {

struct VettingTuning {
  static constexpr std::size_t most_suspects = 8;  // of loops, and of fixes, in a round; each costs a solve
  static constexpr double refuting_chi2 = 30;      // honest errors of a loop reach it once in 25,000
  static constexpr double refuting_medians = 5;    // of the suspects' strains, as the chain may be too stiff
  static constexpr std::size_t least_jury = 3;     // of two that disagree, either may be the false one
  static constexpr double notable_shift = 1;       // m; less is the usual work of a loop
  static constexpr double notable_sigmas = 3;      // of a fix; less is its noise
};

struct Suspect {
  bool is_loop;
  std::size_t at;                  // among those that are used
  double suspicion = 0;            // it only ranks them
  Vector2 ends = Vector2::Zero();  // m along the chain, of the poses that it ties
  double strain = 0;               // the chi2 that goes with it
  double shift = 0;                // m, of the pose that moves most without it
};

std::size_t first_loop_edge(const PoseGraph3& graph) { return graph.poses.size() - 1; }

void erase_constraint(PoseGraph3& graph, const Suspect& one) {
  if (one.is_loop) {
    graph.edges.erase(graph.edges.begin() + (first_loop_edge(graph) + one.at));
  } else {
    graph.positions.erase(graph.positions.begin() + one.at);
  }
}

void reject_suspect(EvidenceGraph& evidence, const Suspect& one) {
  EvidenceUse& use = one.is_loop ? evidence.loops : evidence.fixes;
  use.rejected.push_back(use.used[one.at]);
  use.used.erase(use.used.begin() + one.at);
  erase_constraint(evidence.graph, one);
}

void solve_with_kernels(EvidenceGraph& evidence) {
  const GraphFit fit = optimize(evidence.graph, {.start = GraphStart::given});
  evidence.converged = fit.converged;
  for (auto edge = fit.rejected_edges.rbegin(); edge != fit.rejected_edges.rend(); ++edge)
    reject_suspect(evidence, {true, *edge - first_loop_edge(evidence.graph)});
  for (auto fix = fit.rejected_positions.rbegin(); fix != fit.rejected_positions.rend(); ++fix)
    reject_suspect(evidence, {false, *fix});
}

/// Those that pull hardest on the longest stretch of chain, which ends where the nearest other one holds it.
std::vector<Suspect> most_suspect(std::vector<Suspect> all, double length) {
  std::ranges::sort(all, {}, [](const Suspect& one) { return one.ends.x(); });
  for (std::ptrdiff_t i = 0; i < std::ssize(all); ++i) {
    double alone = length;
    for (const int side : {-1, 1}) {
      for (std::ptrdiff_t k = i + side; k >= 0 && k < std::ssize(all); k += side) {
        const Vector2 apart = (all[k].ends - all[i].ends).cwiseAbs();
        if (apart.x() >= alone) break;
        alone = std::min(alone, apart.sum());
      }
    }
    all[i].suspicion *= alone;
  }
  std::ranges::sort(all, std::greater(), &Suspect::suspicion);
  if (all.size() > VettingTuning::most_suspects)
    all.erase(all.begin() + VettingTuning::most_suspects, all.end());
  return all;
}

std::vector<Suspect> suspects_in(const PoseGraph3& graph) {
  const std::vector<double> way = Trajectory{graph.poses}.distances();
  std::vector<Suspect> loops;
  for (const RelativeConstraint<3>& edge : std::span(graph.edges).subspan(first_loop_edge(graph))) {
    const auto [from, to] = std::minmax(edge.from, edge.to);
    loops.push_back({true, loops.size(), error_of(edge, graph.poses).chi2(), {way[from], way[to]}});
  }
  std::vector<Suspect> fixes;
  fixes.reserve(graph.positions.size());
  for (const PositionConstraint<3>& fix : graph.positions)
    fixes.push_back({false, fixes.size(), error_of(fix, graph.poses).chi2(), {way[fix.pose], 0}});
  std::vector<Suspect> suspects = most_suspect(std::move(loops), way.back());
  std::ranges::copy(most_suspect(std::move(fixes), way.back()), std::back_inserter(suspects));
  return suspects;
}

/// The suspects, each with what changes when it is left out.
std::vector<Suspect> try_without_each(PoseGraph3 graph) {
  for_each_constraint(graph, [](auto& constraint) { constraint.robustness = {}; });
  const double whole = optimize(graph, {.start = GraphStart::given}).chi2;
  std::vector<Suspect> suspects = suspects_in(graph);
  for (Suspect& one : suspects) {
    PoseGraph3 rest = graph;
    erase_constraint(rest, one);
    one.strain = whole - optimize(rest, {.start = GraphStart::given}).chi2;
    for (std::size_t i = 0; i < rest.poses.size(); ++i)
      one.shift = std::max(one.shift, (rest.poses[i].translation() - graph.poses[i].translation()).norm());
  }
  return suspects;
}

std::optional<Suspect> refuted_among(const std::vector<Suspect>& suspects) {
  using C = VettingTuning;
  if (suspects.size() < C::least_jury) return std::nullopt;
  std::vector<double> strains(suspects.size());
  std::ranges::transform(suspects, strains.begin(), &Suspect::strain);
  const double most = std::max(C::refuting_chi2, C::refuting_medians * quantile(std::span(strains), 0.5));
  const Suspect worst = std::ranges::max(suspects, {}, &Suspect::strain);
  return worst.strain > most ? std::optional(worst) : std::nullopt;
}

void list_unconfirmed(EvidenceGraph& evidence, const std::vector<Suspect>& suspects) {
  using C = VettingTuning;
  for (const Suspect& one : suspects) {
    const double sigma = one.is_loop ? 0 : 1 / std::sqrt(evidence.graph.positions[one.at].information(0, 0));
    EvidenceUse& use = one.is_loop ? evidence.loops : evidence.fixes;
    if (one.shift > std::max(C::notable_shift, C::notable_sigmas * sigma))
      use.unconfirmed.push_back({use.used[one.at], one.shift});
  }
}

}  // namespace

void solve_and_vet(EvidenceGraph& evidence) {
  solve_with_kernels(evidence);
  std::vector<Suspect> suspects = try_without_each(evidence.graph);
  while (const std::optional<Suspect> refuted = refuted_among(suspects)) {
    reject_suspect(evidence, *refuted);
    solve_with_kernels(evidence);
    suspects = try_without_each(evidence.graph);
  }
  list_unconfirmed(evidence, suspects);
  std::ranges::sort(evidence.loops.rejected);
  std::ranges::sort(evidence.fixes.rejected);
}

}  // namespace wayscan::detail::jobs
