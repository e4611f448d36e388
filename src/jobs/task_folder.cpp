#include "jobs/task_folder.hpp"

#include <fmt/format.h>

#include "io/scratch_folder.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail::jobs {
namespace {

/// FNV-1a, which is the same on every machine.
std::uint64_t fingerprint(std::string_view bytes) {
  constexpr std::uint64_t basis = 0xCBF29CE484222325;
  constexpr std::uint64_t prime = 0x100000001B3;
  std::uint64_t hash = basis;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * prime;
  return hash;
}

}  // namespace

std::vector<std::filesystem::path> TaskFolder::run(const std::string& name, std::size_t count,
                                                   const std::function<std::string(std::size_t)>& task) {
  std::vector<std::filesystem::path> results;
  std::vector<std::filesystem::path> open;
  for (std::size_t i = 0; i < count; ++i) {
    const std::string content = task(i);
    const std::filesystem::path& result =
        results.emplace_back(folder_ / fmt::format("{}-{:016x}", name, fingerprint(content)));
    if (used_.insert(result).second && !exists(result))
      write_file(open.emplace_back(result.string() + ".task"), content);
  }
  if (!open.empty()) runner_(name, open);
  return results;
}

void TaskFolder::prune() const {
  std::error_code ignored;
  for (const std::filesystem::path& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    if (!used_.contains(entry)) remove_all(entry, ignored);
  }
}

void make_result(const std::filesystem::path& task,
                 const std::function<void(const std::filesystem::path&)>& fill) {
  const std::filesystem::path result = std::filesystem::path(task).replace_extension();
  if (exists(result)) return;
  const ScratchFolder scratch(task.parent_path());
  const std::filesystem::path partial = scratch.path() / "result";
  fill(partial);
  std::error_code error;
  rename(partial, result, error);
  if (error && !exists(result)) throw FileError(result, "cannot write: " + error.message());
}

}  // namespace wayscan::detail::jobs
