// Does all that `wayscan map` does in one call, shows how far it is, and gives up after an hour.
#include <chrono>
#include <iostream>
#include <wayscan/jobs/map_job.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw wayscan::Error("usage: run_map_job RECORDING MAP_FOLDER");
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::hours(1);
  const wayscan::JobCallbacks callbacks{
      .progress = [](const wayscan::JobProgress& now) { std::cerr << now.done << '/' << now.total << " \r"; },
      .cancel = [&] { return std::chrono::steady_clock::now() > deadline; },
      .notify = [](const std::string& note) { std::cerr << note << '\n'; }};
  const wayscan::MapJobResult map =
      wayscan::run_map_job(argv[1], argv[2], {.odometry = {.threads = 0}}, callbacks);
  if (!map.complete()) throw wayscan::Error(map.message);
  std::cout << map.trajectory.length() << " m, " << map.loops.size() << " loops\n";
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
