// What the subcommands that run a job share.
#pragma once

#include "cli/command.hpp"
#include "cli/viewer.hpp"

namespace wayscan::cli {

/// Whether Ctrl-C or SIGTERM has come since a job began to read. Before that, they end the program at once.
bool stop_requested();

/// Notes, Ctrl-C, and a bar that lasts as long as they do. The bar names the tracking stage only if asked to.
JobCallbacks terminal_callbacks(const char* tracking_label = "");

/// Prints the summary, if there is one, and then throws if the job is not complete.
void conclude(const JobResult& result, bool json, const std::function<void(const Json&)>& print_text);

/// --no-report, and the settings for the report.
class ReportFlag {
 public:
  void add_to(CLI::App& command);
  [[nodiscard]] ReportOptions options() const;

  /// The line of a text summary that says where the report is.
  [[nodiscard]] std::string mention(const std::filesystem::path& folder, std::size_t indent = 9) const;

 private:
  const CLI::App* command_ = nullptr;
  bool no_report_ = false;
};

/// --view.
class ViewFlag {
 public:
  void add_to(CLI::App& command);

  /// Returns job(callbacks), and shows that job if the flag is given.
  template <class Job>
  auto watch(JobCallbacks callbacks, const Job& job) const {
    return cli::watch(open(), callbacks, [&] { return job(callbacks); });
  }

 private:
  [[nodiscard]] std::unique_ptr<Viewer> open() const;

  const CLI::Option* option_ = nullptr;
};

}  // namespace wayscan::cli
