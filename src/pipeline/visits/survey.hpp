#pragma once

#include "pipeline/mapping/submap.hpp"
#include "pipeline/visits/ties.hpp"
#include "wayscan/core/key_scan.hpp"
#include "wayscan/graph/map_path.hpp"

namespace wayscan::detail {

/// A map, as far as it is matched with others.
struct Survey {
  MapPath path;
  std::vector<Site> sites;
  std::vector<Submap> submaps;  ///< one for each site
};

using KeyReader = std::function<void(const std::function<void(const KeyScan&)>&)>;

Survey survey_map(MapPath path, const KeyReader& read_keys);

/// A path that was stored without a graph gets a chain of its poses.
MapPath with_graph(MapPath path);

/// How likely two maps are to overlap, by the descriptors of their submaps. It serves only to rank pairs.
double likeness(std::span<const PlaceDescriptor> own, std::span<const PlaceDescriptor> others);

}  // namespace wayscan::detail
