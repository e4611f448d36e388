#pragma once

#include "wayscan/pipeline/graph_slam.hpp"

namespace wayscan::detail {

/// Moves a visit that was solved by itself onto a map. `anchors` has the pose on the map of each scan that
/// the map confirmed. The others follow their own motion from the anchors before and after them. They become
/// lost if a lost step parts them from both, or if the two disagree by more than odometry drifts.
MapSolution onto_map(MapSolution visit, std::span<const std::optional<Pose3>> anchors);

/// The map's path with the visit after it, tied to it where the anchors are.
MapPath with_visit(MapPath map, const MapSolution& visit, std::span<const std::optional<Pose3>> anchors);

}  // namespace wayscan::detail
