#include "wayscan/lines/detail/gap_bridging.hpp"
#include "wayscan/lines/detail/lane_building.hpp"
#include "wayscan/lines/detail/line_joiner.hpp"
#include "wayscan/lines/detail/line_tracing.hpp"

namespace wayscan::detail {

template std::vector<Polyline> join_lines(std::span<const Polyline>, const ConcatenateOptions&);
template TracedRoad trace_road(const LocalGridMap&, const ExtractOptions&);
template std::vector<Polyline> trace_outlines(const LocalGridMap&, const ExtractOptions&);
template std::vector<Polyline> bridge_shadows(std::vector<Polyline>, const GroundStates&, double);
template std::vector<Lane> lay_lanes(const RoadLines&, std::span<const Trajectory>, const LaneOptions&);

}  // namespace wayscan::detail
