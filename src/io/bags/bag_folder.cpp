#include "io/bags/bag_folder.hpp"

#include <yaml-cpp/yaml.h>

#include <set>

#include "io/folder.hpp"
#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/signature.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

using BagPaths = std::vector<std::filesystem::path>;

constexpr std::string_view bag_metadata_name = "metadata.yaml";

bool is_there(const std::filesystem::path& path) {
  std::error_code unknown;
  return exists(path, unknown);
}

/// The name that a file has once it is unpacked.
std::filesystem::path without_zstd(std::filesystem::path file) {
  return is_one_of(lower_case(file.extension().string()), {".zstd", ".zst"}) ? file.replace_extension()
                                                                             : file;
}

/// Without what rosbag's tools and zstd leave behind, which holds the same messages as the file beside it.
BagPaths bags_in(const std::filesystem::path& folder) {
  BagPaths files;
  for (const std::string& name : names_in(folder)) {
    const std::string plain = without_zstd(name).string();
    const auto ends_in = [&](std::string_view ending) { return lower_case(plain).ends_with(ending); };
    const bool leftover =
        (plain != name && is_there(folder / plain)) || name.find(".orig.") != std::string::npos;
    if (std::ranges::any_of(Names{".bag", ".bag.active", ".db3", ".mcap"}, ends_in) && !leftover)
      files.push_back(folder / name);
  }
  return files;
}

/// Throws FileError.
std::vector<std::string> relative_file_paths(const std::filesystem::path& metadata) {
  std::vector<std::string> names;
  try {
    InputFile file(metadata);
    YAML::Node root = YAML::Load(naming_file(metadata, [&] { return read_text(file, max_metadata_bytes); }));
    for (const auto& name : root["rosbag2_bagfile_information"]["relative_file_paths"])
      names.push_back(name.as<std::string>());
  } catch (const YAML::Exception& error) {
    throw FileError(metadata, fmt::format("is not a bag's YAML ({})", printable(error.what())));
  }
  if (names.empty()) throw FileError(metadata, "lists no relative_file_paths");
  return names;
}

/// Old versions put the folder's name in front, which may have changed since. And a file may have been
/// packed or unpacked after the list was written.
std::optional<std::filesystem::path> find_listed(const std::filesystem::path& folder,
                                                 const std::filesystem::path& name) {
  for (const std::filesystem::path& file : {folder / name.relative_path(), folder / name.filename()}) {
    for (const std::string& form : {file.string(), without_zstd(file).string(), file.string() + ".zstd"}) {
      if (std::error_code unknown; std::filesystem::is_regular_file(form, unknown)) return form;
    }
  }
  return std::nullopt;
}

/// Throws FileError if none of them is there.
BagPaths listed_files(const std::filesystem::path& folder, const BagPaths& present, const Notify& notify) {
  const std::filesystem::path metadata = folder / bag_metadata_name;
  BagPaths files;
  std::set<std::filesystem::path> taken;
  std::vector<std::string> missing;
  for (const std::string& name : relative_file_paths(metadata)) {
    const std::optional<std::filesystem::path> file = find_listed(folder, name);
    if (!file) missing.push_back(printable(name));
    if (file && taken.insert(without_zstd(*file).lexically_normal()).second) files.push_back(*file);
  }
  const std::string loss = fmt::format("lists files that are missing: {}", fmt::join(missing, ", "));
  if (files.empty()) throw FileError(metadata, loss);
  if (!missing.empty()) tell(notify, "{}: {}; the others are read", metadata.string(), loss);

  std::vector<std::string> strays;
  for (const std::filesystem::path& file : present) {
    if (!taken.contains(without_zstd(file).lexically_normal()))
      strays.push_back(printable(file.filename().string()));
  }
  if (!strays.empty())
    tell(notify, "{}: only the files that it lists are read, and not {}", metadata.string(),
         fmt::join(strays, ", "));
  return files;
}

void point_out_other_parts(const std::filesystem::path& path, const Notify& notify) {
  std::string name = path.filename().string();
  const std::string stem = without_zstd(name).stem().string();
  if (!stem.ends_with("_0")) return;
  name[stem.size() - 1] = '1';
  if (is_there(path.parent_path() / name))
    tell(notify, "{}: is one part of a split bag; give its folder to read all of them", path.string());
}

}  // namespace

BagPaths bag_files(const std::filesystem::path& path, const Notify& notify) {
  std::error_code unknown;
  const bool by_metadata = path.filename() == bag_metadata_name && is_there(path);
  if (!by_metadata && is_regular_file(path, unknown)) {
    InputFile file(path);
    if (!is_bag(signature_of(file))) return {};
    point_out_other_parts(path, notify);
    return {path};
  }
  const std::filesystem::path folder = by_metadata ? absolute(path).parent_path() : path;
  if (!is_directory(folder, unknown)) return {};
  BagPaths present = bags_in(folder);
  try {
    if (is_there(folder / bag_metadata_name)) return listed_files(folder, present, notify);
  } catch (const FileError& error) {
    if (present.empty() && by_metadata) throw;
    tell(notify, "{}; the bag files in its folder are read instead", error.what());
  }
  return present;
}

}  // namespace wayscan::detail
