#include "wayscan/io/geodesy.hpp"

#include <GeographicLib/LocalCartesian.hpp>
#include <functional>

#include "wayscan/core/detail/quantile.hpp"

namespace wayscan {
namespace {

GeographicLib::LocalCartesian tangent_frame(const GeoPoint& origin) {
  return {origin.latitude, origin.longitude, origin.altitude};
}

/// Degrees. It is the middle of the fixes on whichever side of the antimeridian they are.
double mean_longitude(std::span<const GnssFix> fixes) {
  Vector2 sum = Vector2::Zero();
  for (const GnssFix& fix : fixes) {
    const double angle = radians(fix.place.longitude);
    if (std::isfinite(angle)) sum += Vector2(std::cos(angle), std::sin(angle));
  }
  return degrees(std::atan2(sum.y(), sum.x()));
}

/// The median of each coordinate, which a stray fix does not move. It need not be a place that was visited.
GeoPoint median_place(std::span<const GnssFix> fixes) {
  constexpr double full_turn = 360;
  const auto median = [&](const auto& coordinate) {
    std::vector<double> values;
    for (const GnssFix& fix : fixes) {
      if (const double value = std::invoke(coordinate, fix.place); std::isfinite(value))
        values.push_back(value);
    }
    return values.empty() ? 0 : detail::quantile(std::span(values), 0.5);
  };
  const auto unwrapped = [middle = mean_longitude(fixes)](const GeoPoint& place) {
    return place.longitude - full_turn * std::round((place.longitude - middle) / full_turn);
  };
  return {median(&GeoPoint::latitude), std::remainder(median(unwrapped), full_turn),
          median(&GeoPoint::altitude)};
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
    local.fixes.push_back({fix.time, to_map({local.origin}, fix.place), fix.sigma, fix.vertical_sigma});
    if (!has_altitude) local.fixes.back().position.z() = not_measured;
  }
  return local;
}

}  // namespace wayscan
