// What a node says of itself.
#pragma once

#include <fmt/format.h>

#include "jobs/json.hpp"
#include "live/ros/messages.hpp"
#include "live/session/tally.hpp"

namespace wayscan::detail::live {

struct Health {
  Tally tally{};
  std::size_t dropped = 0;    ///< scans that were lost on the way, or had waited too long
  std::size_t malformed = 0;  ///< messages of any topic
  std::string silence{};      ///< why no scans come, if none do
  bool stale_extrinsic = false;

  [[nodiscard]] jobs::Json summary() const {
    const auto ms_at = [&](double share) {
      return jobs::to_thousandths(1e3 * tally.latency_quantile(share));
    };
    return {{"scans", tally.scans()},
            {"lost_scans", tally.scans(TrackStatus::lost)},
            {"coasting_scans", tally.scans(TrackStatus::coasting)},
            {"dropped_scans", dropped},
            {"malformed_messages", malformed},
            {"latency_ms", {{"median", ms_at(0.5)}, {"p99", ms_at(0.99)}}}};
  }

  /// What went wrong since the health `before` is a warning.
  [[nodiscard]] Diagnosis diagnosis(const Health& before) const {
    auto [level, message] = verdict(before);
    return {
        level,
        std::move(message),
        {{"status", std::string(silence.empty() && tally.scans() > 0 ? to_string(tally.status) : "waiting")},
         {"scans", std::to_string(tally.scans())},
         {"lost_scans", std::to_string(tally.scans(TrackStatus::lost))},
         {"dropped_scans", std::to_string(dropped)},
         {"malformed_messages", std::to_string(malformed)},
         {"latency_ms", fmt::format("{:.2f}", 1e3 * tally.latency)},
         {"latency_p99_ms", fmt::format("{:.2f}", 1e3 * tally.latency_quantile(0.99))},
         {"imu", std::string(to_string(tally.imu))}}};
  }

 private:
  [[nodiscard]] std::pair<Diagnosis::Level, std::string> verdict(const Health& before) const {
    using enum Diagnosis::Level;
    if (!silence.empty() || tally.scans() == 0)
      return {stale, silence.empty() ? "waiting for scans" : silence};
    if (tally.status == TrackStatus::lost) return {error, "lost"};
    if (stale_extrinsic) return {error, "the LiDAR's extrinsic has changed since the start"};
    if (tally.status == TrackStatus::coasting) return {warning, "coasting"};
    if (dropped > before.dropped) return {warning, "tracking, but scans are dropped"};
    if (malformed > before.malformed) return {warning, "tracking, but messages are malformed"};
    return {ok, "tracking"};
  }
};

}  // namespace wayscan::detail::live
