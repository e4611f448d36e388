#include "pipeline/visits/map_joiner.hpp"

#include "pipeline/visits/survey.hpp"
#include "support/catch.hpp"

namespace wayscan::test {
namespace {

/// Maps of a ring road, each of which shares two sites with the next. Matches come from the truth.
struct RingOfMaps {
  static constexpr std::size_t sites = 8;  // of a map, with a scan for each
  static constexpr std::size_t stride = sites - 2;
  static constexpr double spacing = 30;  // m

  std::size_t count;
  double bend = 0;  ///< rad per site, by which odometry drifts
  bool georeferenced = false;
  std::map<detail::MapIndices, detail::Tie> forged{};
  std::size_t compared = 0;

  [[nodiscard]] std::size_t station(std::size_t map, std::size_t site) const {
    return (map * stride + site) % (count * stride);
  }

  [[nodiscard]] Pose3 truth(std::size_t map, std::size_t site) const {
    const auto stations = static_cast<double>(count * stride);
    const double angle = 2 * pi * static_cast<double>(station(map, site)) / stations;
    const double radius = spacing * stations / (2 * pi);
    return Pose3::from_euler(0, 0, angle, {radius * std::sin(angle), radius * (1 - std::cos(angle)), 0});
  }

  [[nodiscard]] detail::Tie tie_of(std::size_t first, std::size_t second) const {
    if (forged.contains({first, second})) return forged.at({first, second});
    detail::Tie tie;
    for (std::size_t n = 0; n < sites * sites; ++n) {
      if (station(first, n / sites) != station(second, n % sites)) continue;
      tie.placement = detail::Placement::loops;
      tie.links.push_back({n / sites, n % sites, {}, 1e-6 * Matrix6::Identity()});
    }
    return tie;
  }

  std::vector<detail::Placement> join(detail::MapJoiner& joiner) {
    for (std::size_t map = 0; map < count; ++map) {
      MapPath path;
      std::vector<detail::Site> own;
      Pose3 pose;
      for (std::size_t site = 0; site < sites; ++site) {
        path.trajectory.push_back(static_cast<double>(site), pose);
        pose = pose * truth(map, site).inverse() * truth(map, site + 1) * Pose3::from_euler(0, 0, bend);
        own.push_back({.scan = site, .vertex = site, .voxel_size = 0.5});
      }
      joiner.add(detail::with_graph(path), own, georeferenced ? std::optional(truth(map, 0)) : std::nullopt);
    }
    const auto likeness = [&](std::span<const detail::MapIndices> pairs) {
      std::vector<double> values;
      for (const auto& [first, second] : pairs)
        values.push_back(
            forged.contains({first, second}) ? 0.6 : 0.1 + 0.2 * std::ssize(tie_of(first, second).links));
      compared += pairs.size();
      return values;
    };
    const auto tie = [&](std::span<const detail::MapPair> pairs) {
      std::vector<detail::Tie> ties;
      for (const detail::MapPair& pair : pairs) ties.push_back(tie_of(pair.first, pair.second));
      return ties;
    };
    return joiner.join({likeness, tie});
  }

  /// m
  [[nodiscard]] double worst_error(const MapPath& path) const {
    double worst = 0;
    for (std::size_t n = 0; n < count * sites; ++n)
      worst = std::max(
          worst,
          (path.trajectory.poses.at(n).translation() - truth(n / sites, n % sites).translation()).norm());
    return worst;
  }
};

}  // namespace

TEST_CASE("a ring of drifting maps is closed by matching a few pairs for each") {
  RingOfMaps ring{.count = 30, .bend = radians(0.02), .georeferenced = GENERATE(false, true)};
  detail::MapJoiner joiner;
  CHECK(std::ranges::count(ring.join(joiner), detail::Placement::loops) == 29);
  CHECK(joiner.pairs_matched() < 2 * ring.count);
  CHECK((ring.compared == 0) == ring.georeferenced);
  // Left open, the bends would add up to 3.6 degrees, and the ends would miss each other by 50 m.
  CHECK(ring.worst_error(joiner.path()) < 2);
}

TEST_CASE("a look-alike place does not fold a ring of maps") {
  RingOfMaps ring{.count = 12};
  const detail::Link false_link{3, 4, {}, 1e-6 * Matrix6::Identity()};
  const std::size_t links = GENERATE(1, 2, 5);
  ring.forged[{1, 7}] = {detail::Placement::loops, std::vector(links, false_link)};
  detail::MapJoiner joiner;
  const std::vector<detail::Placement> placements = ring.join(joiner);
  const bool all_placed = std::ranges::max(placements) < detail::Placement::no_overlap;
  CHECK((!all_placed || ring.worst_error(joiner.path()) < 0.01));
}

TEST_CASE("maps that hang together without the first are the largest group") {
  RingOfMaps ring{.count = 5};
  ring.forged[{0, 1}] = {detail::Placement::ambiguous};
  ring.forged[{0, 4}] = {};
  detail::MapJoiner joiner;
  CHECK(ring.join(joiner)[1] == detail::Placement::ambiguous);
  CHECK(joiner.largest_group() == std::vector<std::size_t>{1, 2, 3, 4});
}

}  // namespace wayscan::test
