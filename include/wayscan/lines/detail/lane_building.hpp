#pragma once

#include "wayscan/lines/detail/lane_bounds.hpp"
#include "wayscan/lines/detail/lane_cutting.hpp"
#include "wayscan/lines/detail/lane_tracks.hpp"
#include "wayscan/lines/detail/lane_weaving.hpp"

namespace wayscan::detail {
namespace lane_map {

/// Each recording is lowered by its own height, so that those of a car and a lorry meet.
inline std::vector<Track> tracks_on_road(const Trajectory& drive, const RoadLineIndex& lines) {
  std::vector<Track> tracks = tracks_of(drive);
  const double height = lines.height_of(tracks);
  for (Track& track : tracks) {
    for (Station& station : track) station.at.z() -= height;
  }
  return tracks;
}

}  // namespace lane_map

template <class Ready>
std::vector<Lane> lay_lanes(const RoadLines& lines, std::span<const Trajectory> drives,
                            const LaneOptions& options) {
  using namespace lane_map;
  require_valid(options);
  const RoadLineIndex index(lines);
  LaneNetwork network;
  for (const Trajectory& drive : drives) {
    for (const Track& track : tracks_on_road(drive, index)) weave(network, track);
  }
  measure_turns(network.nodes);
  for (const Strand& strand : network.strands) BoundFitter(network, strand, options.width).fit(index);
  LaneCutter cutter(network);
  for (const FacingRun& run : LanePairer(network.nodes).pair_up()) cutter.cut_abreast(run);
  return cutter.lanes();
}

}  // namespace wayscan::detail
