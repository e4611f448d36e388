#include "io/recordings/stations.hpp"

#include "io/clouds/formats.hpp"
#include "io/extras.hpp"
#include "io/folder.hpp"
#include "io/signature.hpp"

namespace wayscan::detail {

std::vector<Pose3> station_poses(const std::filesystem::path& path) {
  if (signature_at(path) == Signature::e57) return extras_for(Extra::e57, path).e57_poses(path);
  std::vector<Pose3> poses;
  if (std::error_code unknown; !is_directory(path, unknown)) return poses;
  for (const std::string& name : names_in(path)) {
    if (extension_of(name) != ".e57") continue;
    const std::vector<Pose3> own = extras_for(Extra::e57, path / name).e57_poses(path / name);
    poses.insert(poses.end(), own.begin(), own.end());
  }
  return poses;
}

}  // namespace wayscan::detail
