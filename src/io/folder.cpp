#include "io/folder.hpp"

#include <algorithm>

#include "wayscan/core/error.hpp"

namespace wayscan::detail {
namespace {

/// Digits after "digit." are a fraction, and all others a whole number.
std::string natural_key(std::string_view name) {
  const auto digit_at = [&](std::size_t i) { return i < name.size() && name[i] >= '0' && name[i] <= '9'; };
  std::string key;
  for (std::size_t i = 0; i < name.size();) {
    std::size_t run = 0;
    while (digit_at(i + run)) ++run;
    const bool fraction = i >= 2 && name[i - 1] == '.' && digit_at(i - 2);
    if (run > 0 && run < 24 && !fraction) key.append(24 - run, '0');
    // The extension's dot must sort before a decimal point, or 9.pcd would follow 9.5.pcd.
    const std::size_t length = std::max<std::size_t>(run, 1);
    key += name[i] == '.' && !digit_at(i + 1) ? std::string_view("!") : name.substr(i, length);
    i += length;
  }
  return key;
}

}  // namespace

std::vector<std::string> names_in(const std::filesystem::path& folder) {
  std::vector<std::pair<std::string, std::string>> sorted;
  std::error_code error;
  for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with('.')) sorted.emplace_back(natural_key(name), name);
  }
  if (error) throw FileError(folder, error.message());
  std::ranges::sort(sorted);
  std::vector<std::string> names(sorted.size());
  std::ranges::transform(sorted, names.begin(), [](auto& entry) { return std::move(entry.second); });
  return names;
}

}  // namespace wayscan::detail
