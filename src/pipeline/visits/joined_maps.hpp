#pragma once

#include <span>

#include "pipeline/mapping/loop_matcher.hpp"
#include "pipeline/visits/ties.hpp"

namespace wayscan::detail {

/// Several maps as one graph, in the first one's frame. Sites and vertices are counted across all maps.
class JoinedMaps {
 public:
  struct Part {
    std::size_t first_vertex;
    std::size_t end_vertex;
    std::size_t first_site;
    std::size_t end_site;
    std::optional<Georeference> georeference;
    bool given_poses;
  };

  /// The path needs a graph.
  void add(const MapPath& path, std::span<const Site> sites);
  /// Puts each map back into its own frame, with nothing between them.
  void reset();

  /// Puts a map in its stored shape.
  void place(std::size_t map, const Pose3& T_first_map);
  /// Ties two maps loosely as they lie.
  void tie_loosely(std::size_t placed, std::size_t map);
  /// Pulls a map gently to where its own GNSS fixes would have it.
  void lean_toward(std::size_t map, const Pose3& T_first_map);
  /// Solves the graph with these links in place of any earlier ones, and leaves those that it believes.
  void solve(std::vector<Link>& links);

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  [[nodiscard]] const Site& site(std::size_t index) const { return sites_[index]; }
  /// Of a site's view, as it lies now.
  [[nodiscard]] Pose3 pose_of(std::size_t site) const;
  /// The same in its own map's frame.
  [[nodiscard]] Pose3 stored_pose_of(std::size_t site) const;
  [[nodiscard]] Vector3 middle_of(std::size_t map) const {
    return graph_.poses[middle_vertex(map)].translation();
  }
  [[nodiscard]] std::size_t middle_vertex(std::size_t map) const {
    return (parts_[map].first_vertex + parts_[map].end_vertex) / 2;
  }
  /// T_first_map, as it holds at a vertex.
  [[nodiscard]] Pose3 correction_at(std::size_t vertex) const;
  /// T_first_map of the map at a link's end, if the link holds.
  [[nodiscard]] Pose3 placement_by(const Link& link) const;
  /// Whether one link holds, but for drift over the way between them and a `detour`, if the other does.
  [[nodiscard]] bool agree(const Link& link, const Link& other, double detour = 0) const;
  /// Whether too few of the later map's sites that lie right on the earlier one's are linked.
  [[nodiscard]] bool contradict(std::span<const MapPair> pairs, std::span<const Link> links) const;

  [[nodiscard]] MapPath path(std::span<const Link> links) const;

 private:
  [[nodiscard]] std::size_t sites_lying_on(const MapPair& pair) const;

  std::vector<Part> parts_;
  std::vector<Site> sites_;
  MapPath stored_;             // each map in its own frame
  PoseGraph3 graph_;           // as they lie now
  std::size_t own_edges_ = 0;  // of the graph; the links' follow
};

/// How far two solved maps may disagree, so far from a place at which they agree.
DriftBound drift_between_maps(double distance);

}  // namespace wayscan::detail
