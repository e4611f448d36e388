#pragma once

#include "pipeline/mapping/key_scans.hpp"
#include "pipeline/visits/placement.hpp"
#include "wayscan/core/key_scan.hpp"

namespace wayscan::detail {

/// What puts a map into the first one's frame.
enum class Placement {
  first,
  loops,
  georeference,
  no_overlap,    ///< nothing does
  ambiguous,     ///< it fits in several places
  contradicted,  ///< one place looks alike, but the surroundings do not
};

/// Finds how maps in unrelated frames lie, and solves their graphs as one.
class MapJoiner {
 public:
  using KeyReader = std::function<void(const std::function<void(const KeyScan&)>&)>;

  explicit MapJoiner(Threads threads) : threads_(std::move(threads)) {}

  /// `T_earth_map` leads to a frame that all georeferenced maps share.
  void add(MapPath path, const std::optional<Pose3>& T_earth_map, const KeyReader& read_keys);

  /// For each map. The rest is of use only if all were placed.
  std::vector<Placement> join();

  /// In the first map's frame, with the maps in order.
  [[nodiscard]] MapPath path() const;

 private:
  struct Part {
    std::size_t first_vertex;
    std::size_t end_vertex;
    std::optional<Georeference> georeference;
    std::optional<Pose3> T_earth_map;
    bool given_poses;
  };

  struct Hint {
    Pose3 motion;        ///< of the map that is to be placed
    std::size_t vertex;  ///< of the placed map that says so
  };

  void add_sites(std::size_t first_scan, const KeyReader& read_keys);
  void tie_loose_parts(const Part& part);
  void hold_first();
  Placement place_by_loops(std::size_t map, LinkFinder& finder, const std::optional<Hint>& hint);
  void place_by_hint(std::size_t map, const Hint& hint);
  [[nodiscard]] std::optional<Hint> hint_for(std::size_t map, const std::vector<bool>& placed) const;
  [[nodiscard]] PoseGraph3 moved(std::size_t map, const Pose3& motion) const;
  void solve(PoseGraph3& graph, std::vector<Link>& links) const;
  [[nodiscard]] Pose3 correction_at(std::size_t vertex) const;

  Threads threads_;
  std::vector<Part> parts_;
  MapPath stored_;    // each map in its own frame
  PoseGraph3 graph_;  // as it is solved so far
  std::vector<Site> sites_;
  std::vector<Link> links_;
};

}  // namespace wayscan::detail
