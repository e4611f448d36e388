#include "cli/job_command.hpp"

#include <atomic>
#include <csignal>

#include "cli/progress.hpp"
#include "cli/settings.hpp"
#include "jobs/outcome.hpp"

namespace wayscan::cli {
namespace {

std::atomic<bool> signals_caught = false;
std::atomic<bool> stop_signalled = false;

/// A second signal ends the program at once.
void request_stop(int signal) {
  stop_signalled = true;
  std::signal(signal, SIG_DFL);
}

/// A job first asks this just before its first scan, from when on it has something to lose.
bool catch_stop() {
  if (!signals_caught.exchange(true)) {
    for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, request_stop);
  }
  return stop_signalled;
}

const char* label_of(JobStage stage, const char* tracking_label) {
  if (stage == JobStage::drawing) return "drawing";
  return stage == JobStage::reading && *tracking_label != '\0' ? "reading" : tracking_label;
}

}  // namespace

bool stop_requested() { return stop_signalled; }

JobCallbacks terminal_callbacks(const char* tracking_label) {
  const auto draw = [tracking_label,
                     bar = std::make_shared<std::optional<Progress>>()](const JobProgress& now) {
    if (now.done == 0) {
      bar->emplace(now.total, label_of(now.stage, tracking_label));
    } else {
      (*bar)->advance();
    }
    if (now.done == now.total) bar->reset();
  };
  return {draw, catch_stop, note};
}

void conclude(const JobResult& result, bool json, const std::function<void(const Json&)>& print_text) {
  if (!result.summary.empty())
    json ? fmt::print("{}", result.summary) : print_text(Json::parse(result.summary));
  if (result.status == JobStatus::cancelled) throw jobs::Cancelled(result.message);
  if (result.status == JobStatus::failed) throw Error(result.message);
}

void ReportFlag::add_to(CLI::App& command) {
  command_ = &command;
  command.add_flag("--no-report", no_report_, "Do not write report.html")->group(general_flags);
}

ReportOptions ReportFlag::options() const { return {!no_report_, used_settings(*command_)}; }

std::string ReportFlag::mention(const std::filesystem::path& folder, std::size_t indent) const {
  return no_report_ ? "" : fmt::format("{:<{}}{}\n", "report:", indent, (folder / "report.html").string());
}

void ViewFlag::add_to(CLI::App& command) {
  // The ending keeps an input that follows the flag from being written over.
  const auto check = [](const std::string& file) {
    return file.empty() || file.ends_with(".rrd")
               ? ""
               : fmt::format("{} does not end in .rrd; for a window, put --view after the input", file);
  };
  option_ = command.add_option("--view", "Watch it in Rerun, or save that view as FILE.rrd")
                ->type_name("[FILE.rrd]")
                ->expected(0, 1)
                ->check(CLI::Validator(check, ""))
                ->group(general_flags);
}

std::unique_ptr<Viewer> ViewFlag::open() const {
  if (option_->empty()) return nullptr;
  if (open_viewer == nullptr) throw Error(no_viewer);
  return open_viewer(option_->results().back());
}

}  // namespace wayscan::cli
