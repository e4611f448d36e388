#pragma once

#include "wayscan/io/map_writer.hpp"
#include "wayscan/jobs/map_job.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan::detail::jobs {

/// Draws the parts of a map that the options ask for. The writer must outlive it.
inline MapDrawer drawer_for(MapWriter& writer, const MapJobOptions& options) {
  MapSink sink = MapSink::of(writer);
  if (!options.find_road_lines) sink.lines = nullptr;
  return MapDrawer({.scan = options.odometry.scan,
                    .raster = options.raster,
                    .cloud_resolution = options.cloud_resolution,
                    .remove_moving_objects = options.remove_moving_objects,
                    .threads = options.odometry.threads},
                   std::move(sink));
}

}  // namespace wayscan::detail::jobs
