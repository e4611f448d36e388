// What the coordinates of a LAS file mean, and how they become metres.
#pragma once

#include <GeographicLib/TransverseMercator.hpp>

#include "io/clouds/coordinate_units.hpp"
#include "io/input_file.hpp"
#include "wayscan/core/types.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

/// A list of variable-length records, as the header announces it.
struct LasRecords {
  std::size_t offset;
  std::size_t count;
  bool extended;
};

/// The units in a file's projection records. Where it has WKT and GeoTIFF keys, `prefer_wkt` chooses.
CoordinateUnits read_las_units(InputFile& file, std::initializer_list<LasRecords> lists, bool prefer_wkt);

class LasFrame {
 public:
  /// `typical` is a place among the points, as stored. `notify` hears of any conversion or doubt.
  LasFrame(const CoordinateUnits& units, const Vector3& typical, const Notify& notify);

  /// Metres, or degrees where it is geographic, per stored unit.
  [[nodiscard]] const Vector3& scales() const { return scales_; }
  [[nodiscard]] bool geographic() const { return projection_.has_value(); }
  /// From a longitude and a latitude in degrees to metres east and north.
  [[nodiscard]] Vector2 project(double longitude, double latitude) const;

 private:
  void set_lengths(const CoordinateUnits& units, const Notify& notify);
  void set_angles(const CoordinateUnits& units, const Vector3& typical, const Notify& notify);

  Vector3 scales_ = Vector3::Ones();
  std::optional<GeographicLib::TransverseMercator> projection_;
  double meridian_ = 0;  // degrees
};

}  // namespace wayscan::detail
