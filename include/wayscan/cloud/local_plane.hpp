#pragma once

#include "wayscan/core/types.hpp"

namespace wayscan {

/// The plane through a map's points around one query point. Vectors are in the map's frame.
struct LocalPlane {
  Point3 normal = Point3::Zero();  ///< unit length, of either sign; zero if there is no plane
  Point3 offset = Point3::Zero();  ///< m, from the query to a point of the plane
  float planarity = 0;             ///< 1 for a flat disc; 0 for a line, a blob or too few points
  float uprightness =
      0;  ///< 1 for what is thin and rises along z: a wall, or a pole, whose normal is any level one
  float nearest = 0;  ///< m, to the closest point; the search radius if there is none
};

}  // namespace wayscan
