// What is known of how maps lie on each other. It is small, so it can pass between processes.
#pragma once

#include <optional>
#include <vector>

#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

/// Where a submap lies in its map.
struct Site {
  std::size_t scan = 0;    ///< of the submap's middle view
  std::size_t vertex = 0;  ///< the graph's last one up to that scan
  Pose3 T_scan_view{};
  Pose3 T_vertex_view{};
  double voxel_size = 0;  ///< m
};

/// A loop between sites of two maps.
struct Link {
  std::size_t from = 0;  ///< of the earlier map
  std::size_t to = 0;
  Pose3 T_from_to{};  ///< between their views
  Matrix6 covariance = Matrix6::Identity();
  double confidence = 0;  ///< see Loop
  double agreement = 0;
};

/// What puts a map into another's frame. Of the failures, later ones say more.
enum class Placement {
  first,
  loops,
  georeference,
  no_overlap,    ///< nothing does
  ambiguous,     ///< it fits in several places
  contradicted,  ///< one place looks alike, but the surroundings do not
};

struct MapPair {
  std::size_t first = 0;
  std::size_t second = 0;                 ///< the later
  std::optional<Pose3> T_first_second{};  ///< a hint, as good as two poor georeferences
};

/// What matching a pair has found.
struct Tie {
  Placement placement = Placement::no_overlap;
  std::vector<Link> links{};  ///< the best backed first. Each map counts its own sites.
};

struct TieTuning {
  static constexpr std::size_t clear_lead = 2;  // times a rival's links, and one more, make a place sure
  /// Of the submaps that lie on the other map, one in so many must match. Corridors and change cost the rest.
  static constexpr std::size_t matching_part = 3;
  static constexpr double overlap_distance = 25;  // voxels, between submaps that can still be matched
  static constexpr double fix_error = 15;         // m, of two georeferences together, if both are poor
};

}  // namespace wayscan::detail
