#include "wayscan/io/cloud_file.hpp"

#include <map>

#include "io/clouds/formats.hpp"
#include "io/extras.hpp"
#include "io/malformed.hpp"
#include "io/signature.hpp"
#include "io/text/text.hpp"

namespace wayscan {
namespace detail {
namespace {

CloudDescription read_e57(InputFile& file, PointCloud& cloud, const Notify& notify) {
  return extras_for(Extra::e57, file.path()).read_e57(file.path(), cloud, notify);
}

/// The content decides, and the name only where the content has no signature.
auto* cloud_reader_for(InputFile& file) {
  const Signature signature = signature_of(file);
  if (is_bag(signature)) malformed("is a bag and not one cloud; open_recording and wayscan convert read it");
  if (signature == Signature::capture) {
    extras_for(Extra::capture, file.path());
    malformed("is a capture and not one cloud; open_recording and wayscan convert read it");
  }
  if (signature == Signature::e57) return read_e57;
  if (signature == Signature::pcd) return read_pcd;
  if (signature == Signature::ply) return read_ply;
  if (signature == Signature::las) return read_las;
  const std::string extension = extension_of(file.path());
  if (extension.ends_with(".bin")) return read_bin;
  if (extension == ".pcd") return read_pcd;
  if (is_one_of(extension, {".ply", ".las", ".laz", ".e57", ".bag", ".db3", ".mcap", ".pcap", ".pcapng"}))
    malformed("does not start as a {} file must", extension);
  return read_text_cloud;
}

}  // namespace

std::string extension_of(const std::filesystem::path& path) {
  const bool nuscenes = lower_case(path.filename().string()).ends_with(".pcd.bin");
  return nuscenes ? ".pcd.bin" : lower_case(path.extension().string());
}

}  // namespace detail

CloudDescription read_cloud(const std::filesystem::path& path, PointCloud& cloud, const Notify& notify) {
  try {
    detail::InputFile file(path);
    return detail::naming_file(path, [&] { return detail::cloud_reader_for(file)(file, cloud, notify); });
  } catch (const FileError&) {
    cloud.clear();
    throw;
  }
}

PointCloud read_cloud(const std::filesystem::path& path, const Notify& notify) {
  PointCloud cloud;
  read_cloud(path, cloud, notify);
  return cloud;
}

void write_cloud(const std::filesystem::path& path, const PointCloud& cloud,
                 const WriteCloudOptions& options) {
  detail::require_aligned_fields(cloud);
  const std::map<std::string, decltype(&detail::write_pcd)> writers{
      {".pcd", detail::write_pcd}, {".ply", detail::write_ply}, {".las", detail::write_las},
      {".laz", detail::write_laz}, {".bin", detail::write_bin}, {".xyz", detail::write_xyz},
      {".csv", detail::write_csv}};
  const auto writer = writers.find(detail::extension_of(path));
  if (writer == writers.end())
    throw FileError(
        path, "is not of a known kind: clouds are written as .pcd, .ply, .las, .laz, .bin, .xyz or .csv");
  writer->second(path, cloud, options);
}

}  // namespace wayscan
