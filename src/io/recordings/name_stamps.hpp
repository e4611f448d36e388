// What the names of scan files say about their order and time.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

/// Seconds, from a file with a stamp on each line. Numbered files find their own line, so a folder may hold
/// only some of a sequence. Throws FileError.
std::vector<double> stamps_of_files(const std::filesystem::path& stamp_file,
                                    const std::vector<std::string>& names, const Notify& notify);

/// Seconds, if the names hold a date and time, a count of s, ms, us or ns since 1970, or seconds with a
/// fraction. Otherwise it is empty.
std::vector<double> stamps_in_names(const std::vector<std::string>& names);

/// From the file if it exists, or else from the names, or else at 10 Hz.
std::vector<double> stamps_for(const std::filesystem::path& file, const std::vector<std::string>& names,
                               const Notify& notify);

/// From a file that may belong to something else. It is empty, with a note, unless the file has exactly one
/// stamp for each name and the names are no stamps themselves.
std::vector<double> stamps_if_fitting(const std::filesystem::path& file,
                                      const std::vector<std::string>& names, const Notify& notify);

}  // namespace wayscan::detail
