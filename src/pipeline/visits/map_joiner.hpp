#pragma once

#include "pipeline/visits/joined_maps.hpp"
#include "pipeline/visits/pair_choice.hpp"

namespace wayscan::detail {

/// The work on pairs, which needs their scans. Each gives one result for each pair, and may work in parallel.
struct PairWork {
  std::function<std::vector<double>(std::span<const MapIndices>)> likeness;
  std::function<std::vector<Tie>(std::span<const MapPair>)> tie;
};

/// Finds how maps in unrelated frames lie, and solves their graphs as one. It holds only poses.
class MapJoiner {
 public:
  /// The path needs a graph. `T_earth_map` leads to a frame that all georeferenced maps share.
  void add(const MapPath& path, std::span<const Site> sites, const std::optional<Pose3>& T_earth_map);

  /// For each map. The path is of use only if all were placed.
  std::vector<Placement> join(const PairWork& work);

  /// In the first map's frame, with the maps in order.
  [[nodiscard]] MapPath path() const { return maps_.path(links_); }
  /// The most maps that hang together. They need not include the first.
  [[nodiscard]] std::vector<std::size_t> largest_group() const;
  [[nodiscard]] std::size_t pairs_matched() const { return tried_.size(); }

 private:
  /// Its links count sites as JoinedMaps does.
  struct Attempt {
    Tie tie;
    bool hinted;
  };

  /// How a map hangs on the first.
  struct Branch {
    Placement placement = Placement::no_overlap;
    std::size_t rank = 0;             ///< in the order of placing
    std::size_t parent = 0;           ///< the map that placed it
    Vector3 place = Vector3::Zero();  ///< where that was
  };

  /// A tie, seen from a map that is not placed yet.
  struct Offer {
    std::size_t placed_map;
    const std::vector<Link>* links;
    Link lead;  ///< the first of those, from the placed map
  };

  [[nodiscard]] std::vector<MapIndices> ranked_pairs(const PairWork& work) const;
  void bridge_groups(const PairWork& work);
  bool tie_neighbours(const PairWork& work);
  void match(std::span<const MapPair> pairs, const PairWork& work);

  void place_all();
  bool place_by_loops();
  bool place_by_georeference();
  void lean_on_georeferences();
  bool refuse_contradicted();
  [[nodiscard]] bool is_placed(std::size_t map) const {
    return branches_[map].placement < Placement::no_overlap;
  }
  [[nodiscard]] double detour(std::size_t map, std::size_t other) const;

  JoinedMaps maps_;
  std::vector<std::optional<Pose3>> T_earth_maps_;
  std::map<MapIndices, Attempt> tried_;
  std::vector<Branch> branches_;
  std::size_t placed_ = 0;
  std::vector<Link> links_;  // that the graph believes
};

}  // namespace wayscan::detail
