#pragma once

#include <map>

#include "wayscan/lines/concatenate.hpp"
#include "wayscan/lines/detail/chains.hpp"

namespace wayscan::detail {

struct LineJoiningConstants {
  static constexpr double node_spacing = 0.25;  ///< m, about a cell of the grids that lines come from
  static constexpr double least_spacing = node_spacing / 3;  ///< m; nearer nodes would give noisy directions
  /// In m; ends this near join, whatever their directions.
  static constexpr double same_place = node_spacing / 10;
  /// In m along a line; over half a spacing, so some node always is.
  static constexpr double abreast = 0.8 * node_spacing;
  static constexpr std::size_t chord_reach = 2;  ///< nodes to each side, which give one its direction
  static constexpr double fade = 40;             ///< nodes from an end, over which weights rise: 10 m
  static constexpr double storey = 2;            ///< m; lines further apart in height are on different roads
  static constexpr int longest_stray = 16;       ///< nodes, of an end or a detour that another line overrules
  static constexpr double alike_cosine = 0.7;    ///< lines within 45 degrees run alike, and others cross
  /// Times `max_distance`, as both lines may stop short of a corner.
  static constexpr double corner_reach = 1.5;
  /// A corner turns by up to 107 degrees: a right angle, and some.
  static constexpr double corner_cosine = -0.3;
};

/// A line's ends are its least certain parts, and weights that fade there join two lines without a step.
inline std::vector<Chains::Node> weighted_nodes(const Polyline& line) {
  using C = LineJoiningConstants;
  const std::vector<Vector3> all = subdivided(line, C::node_spacing).vertices;
  std::vector<Vector3> even;
  for (const Vector3& vertex : all) {
    if (even.empty() || &vertex == &all.back() || (vertex - even.back()).norm() > C::least_spacing)
      even.push_back(vertex);
  }
  std::vector<Chains::Node> nodes;
  for (std::size_t i = 0; i < even.size() && even.size() > 1; ++i) {
    const Vector3 chord = even[std::min(i + C::chord_reach, even.size() - 1)] -
                          even[std::max<std::size_t>(i, C::chord_reach) - C::chord_reach];
    const double inside = std::min(static_cast<double>(std::min(i + 1, even.size() - i)) / C::fade, 1.0);
    nodes.push_back({even[i], chord.head<2>().normalized(), inside * inside});
  }
  return nodes;
}

class LineJoiner {
 public:
  explicit LineJoiner(const ConcatenateOptions& options)
      : options_(options), chains_(2 * options.max_distance + LineJoiningConstants::node_spacing) {}

  void add(std::vector<Chains::Node> line) {
    if (!options_.directed) turn_alike(line);
    const std::vector<int> partners = blend(line);
    const auto count = static_cast<int>(line.size());
    for (int begin = 0, end = 0; begin < count; begin = end + 1) {
      for (end = begin; end < count && partners[end] == Chains::none;) ++end;
      const int before = begin > 0 ? partners[begin - 1] : Chains::none;
      const int after = end < count ? partners[end] : Chains::none;
      attach(before, std::span(line).subspan(begin, end - begin), after);
    }
  }

  /// The shortest gaps are closed first.
  void bridge_gaps() {
    Chains heads(options_.max_gap + options_.max_distance);
    std::vector<int> head_nodes;
    for (int node = 0; node < chains_.size(); ++node) {
      if (chains_[node].removed || chains_[node].previous != Chains::none) continue;
      heads.add(chains_[node]);
      head_nodes.push_back(node);
    }
    std::multimap<double, std::pair<int, int>> gaps;
    for (int tail = 0; tail < chains_.size(); ++tail) {
      if (chains_[tail].removed || chains_[tail].next != Chains::none) continue;
      for (const int head : heads.near(chains_[tail].at)) {
        if (goes_on(chains_[tail], heads[head]) && head_nodes[head] != tail &&
            !is_stub(head_nodes[head], tail))
          gaps.insert({(heads[head].at - chains_[tail].at).norm(), {tail, head_nodes[head]}});
      }
    }
    for (const auto& [length, ends] : gaps) {
      const auto [tail, head] = ends;
      if (chains_[tail].next == Chains::none && chains_[head].previous == Chains::none)
        chains_.link(tail, head);
    }
  }

  [[nodiscard]] std::vector<Polyline> lines() const { return chains_.lines(); }

 private:
  /// The cosine of their directions if they lie beside each other, and otherwise 0.
  [[nodiscard]] double likeness(const Chains::Node& own, const Chains::Node& known) const {
    using C = LineJoiningConstants;
    const Vector3 offset = known.at - own.at;
    const double along = own.direction.dot(offset.head<2>());
    const bool beside = std::abs(along) < C::abreast && std::abs(offset.z()) < C::storey &&
                        offset.head<2>().norm() < options_.max_distance;
    const double cosine = own.direction.dot(known.direction);
    return beside && std::abs(cosine) > C::alike_cosine ? cosine : 0;
  }

  /// The line takes the direction of the first chain that it meets, and the other chains take the line's.
  void turn_alike(std::vector<Chains::Node>& line) {
    bool met = false;
    for (const Chains::Node& own : line) {
      for (const int node : chains_.near(own.at)) {
        const double cosine = likeness(own, chains_[node]);
        if (cosine < 0 && !met) {
          std::ranges::reverse(line);
          for (Chains::Node& turned : line) turned.direction *= -1;
          for (const Chains::Node& turned : line) reverse_opposed(turned);
          return;
        }
        met |= cosine > 0;
      }
      reverse_opposed(own);
    }
  }

  void reverse_opposed(const Chains::Node& own) {
    for (const int node : chains_.near(own.at)) {
      if (likeness(own, chains_[node]) < 0) chains_.reverse(node);
    }
  }

  /// Moves the known nodes sideways toward the line, and returns the nearest of them to each of its own.
  std::vector<int> blend(std::span<const Chains::Node> line) {
    std::vector<int> partners(line.size(), Chains::none);
    std::map<int, const Chains::Node*> pulls;
    for (std::size_t i = 0; i < line.size(); ++i) {
      for (const int node : chains_.near(line[i].at)) {
        if (likeness(line[i], chains_[node]) <= 0) continue;
        const auto apart = [&](const Chains::Node& own, int known) {
          return (chains_[known].at - own.at).norm();
        };
        if (partners[i] == Chains::none || apart(line[i], node) < apart(line[i], partners[i]))
          partners[i] = node;
        const Chains::Node*& pull = pulls[node];
        if (pull == nullptr || apart(line[i], node) < apart(*pull, node)) pull = &line[i];
      }
    }
    for (const auto& [node, own] : pulls) {
      Chains::Node& known = chains_[node];
      Vector3 offset = own->at - known.at;
      offset.head<2>() -= own->direction.dot(offset.head<2>()) * own->direction;
      known.weight += own->weight;
      known.at += own->weight / known.weight * offset;
      known.direction =
          (known.direction + own->weight / known.weight * (own->direction - known.direction)).normalized();
    }
    return partners;
  }

  /// Whether `to` follows `from` in its chain within a few nodes.
  bool is_stub(int from, int to) {
    for (int n = 0; n < LineJoiningConstants::longest_stray && from != Chains::none;
         ++n, from = chains_[from].next) {
      if (from == to) return true;
    }
    return false;
  }

  /// Adds the part of a line that is new, between the known nodes that it leaves and comes to.
  void attach(int before, std::span<const Chains::Node> run, int after) {
    using C = LineJoiningConstants;
    const bool from_known = before != Chains::none;
    const bool to_known = after != Chains::none;
    if (from_known && to_known && (is_stub(before, after) || is_stub(after, before))) return;
    // An end gives way to a run that is longer than it, or that leads on to another chain.
    const int most =
        from_known && to_known ? C::longest_stray : std::min(C::longest_stray, static_cast<int>(run.size()));
    const bool follows = from_known && chains_.make_end(before, true, most);
    const bool leads = to_known && chains_.make_end(after, false, most);
    if (!follows && !leads && (from_known || to_known) && std::ssize(run) <= C::longest_stray) return;
    int last = follows && !chains_[before].removed ? before : Chains::none;
    for (const Chains::Node& node : run) {
      const int added = chains_.add(node);
      if (last != Chains::none) chains_.link(last, added);
      last = added;
    }
    if (leads && last != Chains::none) chains_.link(last, after);
  }

  [[nodiscard]] bool goes_on(const Chains::Node& tail, const Chains::Node& head) const {
    using C = LineJoiningConstants;
    const Vector3 gap = head.at - tail.at;
    if (gap.norm() < C::same_place) return true;
    const bool corner = gap.norm() < C::corner_reach * options_.max_distance &&
                        tail.direction.dot(head.direction) > C::corner_cosine;
    if (corner && options_.directed) return true;
    const Vector2 direction = (tail.direction + head.direction).normalized();
    const double along = direction.dot(gap.head<2>());
    const double aside = (gap.head<2>() - along * direction).norm();
    return tail.direction.dot(head.direction) > C::alike_cosine && along > -C::node_spacing &&
           along <= options_.max_gap && aside < options_.max_distance && std::abs(gap.z()) < C::storey;
  }

  ConcatenateOptions options_;
  Chains chains_;
};

template <class Ready>
std::vector<Polyline> join_lines(std::span<const Polyline> lines, const ConcatenateOptions& options) {
  require_positive(options.max_distance, "the greatest distance");
  require(options.max_gap >= 0 && std::isfinite(options.max_gap), "the greatest gap must not be negative");
  std::multimap<double, const Polyline*, std::greater<>> longest_first;
  for (const Polyline& line : lines) {
    require(std::isfinite(line.length()), "a polyline's vertices must be finite");
    longest_first.emplace(line.length(), &line);
  }
  LineJoiner joiner(options);
  for (const auto& [length, line] : longest_first) joiner.add(weighted_nodes(*line));
  joiner.bridge_gaps();
  return joiner.lines();
}

}  // namespace wayscan::detail
