#include "pipeline/localization/background_map.hpp"

namespace wayscan::detail {
namespace {

struct BackgroundMapTuning {
  static constexpr double lead_scans = 20;  // ahead, where a window is ordered: loading takes about one
  /// Of what the map confirmed of the searched scan. A search takes a place that fits less for no rival.
  static constexpr double confirming_share = 0.85;
  static constexpr double weak_shift = 2;  // cells: a weak match that goes further has slid
};

/// m along each axis, which the window that is loaded for a position covers on all sides of it.
double longest_lead(const RasterSource& map) {
  return (FlowConstants::covered_tiles - 0.5) * tile_cells * map.options.cell_size;
}

}  // namespace

// The searcher has one thread: in the caller's pool, it would hold up the caller's parallel loops.
BackgroundMap::BackgroundMap(const RasterSource& map, const FlowOptions& options, double deadline)
    : matcher_(make_placer(map, options)),
      searcher_(make_placer(interruptible(map), options)),
      deadline_(deadline) {}

/// A search of a large map takes seconds. One that was dropped ends at its next tile.
RasterSource BackgroundMap::interruptible(RasterSource map) {
  map.read = [this, read = std::move(map.read)](TileIndex index, int level) {
    worker_.leave_if_dropped();
    return read(index, level);
  };
  for (RasterSource& storey : map.storeys) storey = interruptible(std::move(storey));
  return map;
}

void BackgroundMap::advance(const OdometryStep& motion) {
  matcher_->allowance = Allowance(deadline_ - motion.processing_time);
  last_move_ = motion.T_previous_sensor.translation();
  MapAccess::advance(motion);
  if (search_) {
    search_->T_searched_sensor = search_->T_searched_sensor * motion.T_previous_sensor;
    search_->guessed_steps += static_cast<int>(guessed());
  }
  if (search_ && search_->job.ready()) {
    Search ended = *std::exchange(search_, std::nullopt);  // one that threw is over
    ended.finding = ended.job.take();
    search_ = std::move(ended);
  }
  if (ordered_.ready()) delivered_ = ordered_.take();
}

bool BackgroundMap::prepare_at(const Pose3& T_map_sensor) {
  const Vector2 position = T_map_sensor.translation().head<2>();
  if (MapWindow window = std::exchange(delivered_, {}); window.covers(position))
    matcher_->window = std::move(window);

  const double longest = longest_lead(matcher_->map());
  const Vector2 lead = BackgroundMapTuning::lead_scans * (T_map_sensor.quaternion() * last_move_).head<2>();
  const Vector2 ahead = position + lead.cwiseMin(longest).cwiseMax(-longest);
  const bool ready = matcher_->window.covers(position);
  if (ordered_.empty() && !(ready && matcher_->window.covers(ahead))) order_window(ready ? ahead : position);
  return ready;
}

void BackgroundMap::order_window(const Vector2& position) {
  ordered_ = worker_.start([this, position] {
    searcher_->load(position);
    return searcher_->window;
  });
}

FlowMatch BackgroundMap::refine(const PointCloud& deskewed, const Pose3& guess) {
  if (!matcher_->window.covers(guess.translation().head<2>())) return {};
  return screened(matcher_->refine(deskewed, guess), *matcher_);
}

void BackgroundMap::start_search(const PointCloud& cloud, const SearchPlan& plan) {
  search_ = Search{worker_.start([this, cloud, plan] {
    const SearchResult result = search_by_plan(*searcher_, cloud, plan);
    if (result.match.converged()) searcher_->load(result.match.T_map_scan.translation().head<2>());
    return Finding{result, searcher_->window};
  })};
}

/// Matches the present scan where the motion has carried the place that a search found.
std::optional<FlowMatch> BackgroundMap::confirm(const Search& ended, const PointCloud& deskewed,
                                                bool vouched) {
  using Tuning = BackgroundMapTuning;
  const FlowMatch& then = ended.finding->result.match;
  const Pose3 carried = ended.carried();
  if (ended.finding->window.covers(carried.translation().head<2>())) matcher_->window = ended.finding->window;
  FlowMatch now = refine(deskewed, carried);
  if (!now.converged() || now.fit.confirmed() < Tuning::confirming_share * then.fit.confirmed())
    return std::nullopt;
  if (!now.has_weak_direction) return now;

  // Along a tunnel a match proves little, so the place and the motion since must be sure without it.
  const double shift = (now.T_map_scan.translation() - carried.translation()).norm();
  const bool sure = ended.guessed_steps == 0 && (vouched || !then.has_weak_direction) &&
                    shift < Tuning::weak_shift * matcher_->map().options.cell_size;
  return sure ? std::optional(now) : std::nullopt;
}

std::optional<SearchResult> BackgroundMap::search(const PointCloud& cloud, const PointCloud& deskewed,
                                                  const SearchPlan& plan) {
  if (!search_) start_search(cloud, plan);
  if (!search_->finding) return std::nullopt;
  const Search ended = *std::exchange(search_, std::nullopt);
  const SearchResult& found = ended.finding->result;
  if (!found.match.converged()) return found;
  if (const auto now = confirm(ended, deskewed, plan.vouched())) return SearchResult{*now, found.near_guess};
  if (found.match.has_weak_direction) return SearchResult{{.status = MatchStatus::degenerate}, false};

  // After a long search the carried pose may be too rough for a match, and yet is the best lead.
  start_search(cloud, {Lead{ended.carried(), true, false}, plan.whole_map});
  return std::nullopt;
}

}  // namespace wayscan::detail
