#include "io/maps/world_file.hpp"

#include <fmt/format.h>

#include <GeographicLib/UTMUPS.hpp>

#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

/// Takes the map's x and y to one UTM zone. The map's z axis may lean, so it matters at which height: that
/// is the level of the path.
class UtmProjection {
 public:
  UtmProjection(const Georeference& reference, const Trajectory& trajectory) : reference_(reference) {
    for (const Pose3& pose : trajectory.poses)
      middle_ += pose.translation() / static_cast<double>(trajectory.size());
    const GeoPoint place = to_geo(reference, middle_);
    zone_ = GeographicLib::UTMUPS::StandardZone(place.latitude, place.longitude);
    north_ = place.latitude >= 0;
  }

  [[nodiscard]] int epsg_code() const { return GeographicLib::UTMUPS::EncodeEPSG(zone_, north_); }

  Vector2 operator()(const Vector2& position) const {
    const Vector3 up = reference_.T_enu_map.rotation().row(2);
    const double height =
        middle_.z() - up.head<2>().dot(position - middle_.head<2>()) / std::max(up.z(), 0.5);
    const GeoPoint place = to_geo(reference_, {position.x(), position.y(), height});
    Vector2 utm;
    int zone = 0;
    bool north = false;
    GeographicLib::UTMUPS::Forward(place.latitude, place.longitude, zone, north, utm.x(), utm.y(), zone_);
    if (north != north_) utm.y() += (north ? 1 : -1) * GeographicLib::UTMUPS::UTMShift();
    return utm;
  }

 private:
  Georeference reference_;
  Vector3 middle_ = Vector3::Zero();
  int zone_;
  bool north_;
};

}  // namespace

void write_world_file(const std::filesystem::path& picture, const GridExtent& extent, const MapPath& path) {
  Vector2 right(extent.cell_size, 0);
  Vector2 down(0, -extent.cell_size);
  Vector2 top_left = extent.centre_of(0, extent.height - 1);
  if (path.georeference) {
    const UtmProjection project(*path.georeference, path.trajectory);
    const Vector2 pixels(extent.width / 2.0, extent.height / 2.0);
    const Vector2 middle = top_left + pixels.x() * right + pixels.y() * down;
    right = project(middle + right) - project(middle);
    down = project(middle + down) - project(middle);
    top_left = project(middle) - pixels.x() * right - pixels.y() * down;
    write_file(picture.string() + ".aux.xml",
               fmt::format("<PAMDataset>\n  <SRS>EPSG:{}</SRS>\n</PAMDataset>\n", project.epsg_code()));
  }
  write_file(std::filesystem::path(picture).replace_extension(".pgw"),
             fmt::format("{:.12f}\n{:.12f}\n{:.12f}\n{:.12f}\n{:.4f}\n{:.4f}\n", right.x(), right.y(),
                         down.x(), down.y(), top_left.x(), top_left.y()));
}

}  // namespace wayscan::detail
