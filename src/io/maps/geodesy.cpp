#include "wayscan/io/geodesy.hpp"

#include <GeographicLib/LocalCartesian.hpp>

#include "wayscan/core/detail/quantile.hpp"

namespace wayscan {
namespace {

GeographicLib::LocalCartesian tangent_frame(const GeoPoint& origin) {
  return {origin.latitude, origin.longitude, origin.altitude};
}

/// The median of each coordinate, which a stray fix does not move. It need not be a place that was visited.
GeoPoint median_place(std::span<const GnssFix> fixes) {
  const auto median = [&](auto coordinate) {
    std::vector<double> values;
    for (const GnssFix& fix : fixes) {
      if (std::isfinite(fix.place.*coordinate)) values.push_back(fix.place.*coordinate);
    }
    return values.empty() ? 0 : detail::quantile(std::span(values), 0.5);
  };
  return {median(&GeoPoint::latitude), median(&GeoPoint::longitude), median(&GeoPoint::altitude)};
}

}  // namespace

GeoPoint to_geo(const Georeference& reference, const Vector3& position) {
  const Vector3 enu = reference.T_enu_map * position;
  GeoPoint place;
  tangent_frame(reference.origin)
      .Reverse(enu.x(), enu.y(), enu.z(), place.latitude, place.longitude, place.altitude);
  return place;
}

Vector3 to_map(const Georeference& reference, const GeoPoint& place) {
  Vector3 enu;
  tangent_frame(reference.origin)
      .Forward(place.latitude, place.longitude, place.altitude, enu.x(), enu.y(), enu.z());
  return reference.T_enu_map.inverse() * enu;
}

LocalFixes to_local(std::span<const GnssFix> fixes) {
  LocalFixes local{median_place(fixes)};
  for (GnssFix fix : fixes) {
    const bool has_altitude = std::isfinite(fix.place.altitude);
    if (!has_altitude) fix.place.altitude = local.origin.altitude;
    local.fixes.push_back({fix.time, to_map({local.origin}, fix.place), fix.sigma});
    if (!has_altitude) local.fixes.back().position.z() = not_measured;
  }
  return local;
}

}  // namespace wayscan
