#pragma once

#include "wayscan/grid/raster_source.hpp"

namespace wayscan::detail {

/// How two maps fit together as they lie.
enum class Lie {
  apart,       ///< they share too little ground to tell
  agree,       ///< the one's obstacles stand where the other's do
  contradict,  ///< ...or no more often than by chance, so their frames differ
};

/// The rasters have one cell size.
Lie compare_rasters(const RasterSource& a, const RasterSource& b);

}  // namespace wayscan::detail
