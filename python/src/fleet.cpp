// What wayscan.fleet needs of a merge.
#include "binding.hpp"
#include "jobs/merge_tasks.hpp"
#include "jobs/shared_merge.hpp"

namespace wayscan::python {

void bind_fleet(nb::module_& module) {
  using Paths = std::vector<std::filesystem::path>;
  def(
      module, "_run_shared_merge",
      "maps, output, work, run_tasks, leave_out, notify, same_frame, report, threads",
      [](const Paths& maps, const std::filesystem::path& output, const std::filesystem::path& work,
         const std::function<void(const std::string&, const Paths&)>& run_tasks,
         const std::function<void(std::size_t, const std::string&)>& leave_out, const Notify& notify,
         bool same_frame, bool report, const Threads& threads) {
        const auto runner = [&](const std::string& name, std::span<const std::filesystem::path> tasks) {
          run_tasks(name, {tasks.begin(), tasks.end()});
        };
        return detail::jobs::run_shared_merge(maps, output, {same_frame, threads, {report}},
                                              {work, runner, leave_out}, {.notify = notify})
            .summary;
      },
      "Merges maps by tasks in `work`, and returns the summary.");
  def(
      module, "_run_merge_task", "task, threads",
      [](const std::filesystem::path& task, const Threads& threads) {
        detail::jobs::run_merge_task(task, threads, [] {});
      },
      "Runs one of those tasks.");
}

}  // namespace wayscan::python
