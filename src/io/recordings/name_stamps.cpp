#include "io/recordings/name_stamps.hpp"

#include <cmath>

#include "io/clouds/formats.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "io/text/units.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan::detail {
namespace {

constexpr std::string_view numerals = "0123456789";

std::string_view stem_of(const std::string& name) {
  return std::string_view(name).substr(0, name.size() - extension_of(name).size());
}

Words digit_runs(std::string_view text) {
  Words runs;
  for (std::size_t at = 0; (at = text.find_first_of(numerals, at)) != std::string_view::npos;
       at += runs.back().size())
    runs.push_back(text.substr(at, text.find_first_not_of(numerals, at) - at));
  return runs;
}

std::optional<double> last_number(std::string_view stem) {
  return to_number(trimmed(stem.substr(stem.find_last_not_of(".0123456789") + 1), "."));
}

/// As in "2022-11-29-17-44-06-182".
std::optional<double> date_in_name(std::string_view stem) {
  const Words runs = digit_runs(stem);
  if (runs.size() < 7) return std::nullopt;
  const auto part = std::span(runs).last(7);
  return date_to_seconds(
      fmt::format("{}-{}-{} {}:{}:{}.{}", part[0], part[1], part[2], part[3], part[4], part[5], part[6]));
}

/// As in "1669715046_182000000": seconds, and then nanoseconds.
std::optional<double> split_stamp_in_name(std::string_view stem) {
  const Words runs = digit_runs(stem);
  if (runs.size() < 2 || runs.end()[-2].size() != 10 || runs.back().size() != 9) return std::nullopt;
  return to_number(fmt::format("{}.{}", runs.end()[-2], runs.back()));
}

std::vector<double> parse_all(const std::vector<std::string>& names,
                              std::optional<double> (*parse)(std::string_view)) {
  std::vector<double> values;
  for (const std::string& name : names) {
    const std::optional<double> value = parse(stem_of(name));
    if (!value) return {};
    values.push_back(*value);
  }
  return values;
}

}  // namespace

std::vector<double> stamps_of_files(const std::filesystem::path& stamp_file,
                                    const std::vector<std::string>& names, const Notify& notify) {
  std::vector<double> stamps = read_kitti_stamps(stamp_file, notify);
  if (stamps.size() == names.size()) return stamps;
  std::vector<double> lines = parse_all(names, last_number);
  if (lines.empty() || std::ranges::max(lines) >= static_cast<double>(stamps.size()))
    throw FileError(stamp_file, fmt::format("has {} stamps for {} files", stamps.size(), names.size()));
  for (double& line : lines) line = stamps[static_cast<std::size_t>(line)];
  return lines;
}

std::vector<double> stamps_in_names(const std::vector<std::string>& names) {
  std::vector<double> stamps = parse_all(names, last_number);
  const bool since_1970 = !stamps.empty() && stamps.front() >= 1e9;
  for (const auto parse : {date_in_name, split_stamp_in_name}) {
    if (std::vector<double> parsed = parse_all(names, parse); !parsed.empty() && !since_1970) return parsed;
  }
  const auto is_whole = [](double stamp) { return stamp == std::floor(stamp); };
  if (!since_1970 && std::ranges::all_of(stamps, is_whole)) return {};
  double per_second = 1;
  while (stamps.front() / per_second > 1e11) per_second *= 1000;
  for (double& stamp : stamps) stamp /= per_second;
  return std::ranges::is_sorted(stamps) ? stamps : std::vector<double>();
}

std::vector<double> stamps_for(const std::filesystem::path& file, const std::vector<std::string>& names,
                               const Notify& notify) {
  std::vector<double> stamps = exists(file) ? stamps_of_files(file, names, notify) : stamps_in_names(names);
  if (stamps.empty()) tell(notify, "the scans have no stamps, so they count as 10 Hz");
  while (stamps.size() < names.size()) stamps.push_back(default_stamp(stamps.size()));
  return stamps;
}

std::vector<double> stamps_if_fitting(const std::filesystem::path& file,
                                      const std::vector<std::string>& names, const Notify& notify) {
  if (!exists(file) || !stamps_in_names(names).empty()) return {};
  try {
    std::vector<double> stamps = read_kitti_stamps(file, notify);
    if (stamps.size() != names.size())
      throw FileError(file, fmt::format("has {} stamps for {} files", stamps.size(), names.size()));
    tell(notify, "the scans' stamps come from {}", file.string());
    return stamps;
  } catch (const FileError& error) {
    tell(notify, "{}; it is taken to belong to something else", error.what());
    return {};
  }
}

}  // namespace wayscan::detail
