// Which paint or kerb bounds a lane, station by station.
#pragma once

#include "wayscan/lines/detail/lane_evidence.hpp"

namespace wayscan::detail::lane_map {

struct LaneChoosingConstants {
  // How far a line may be from its usual place before it counts against its run, in usual half widths.
  static constexpr double play_inward = 0.8;   ///< a lane can hardly reach past a near line
  static constexpr double play_outward = 0.5;  ///< beyond, a strip for parking or cycling lies between
  static constexpr double reach = 1.75;        ///< from the path; a run goes on where its driver swerves

  // GroundStates are linked into runs, each of which is one line.
  static constexpr std::size_t longest_gap = 14;      ///< stations; the dashes of motorways are 12 m apart
  static constexpr std::size_t longest_kerb_gap = 3;  ///< stations; a longer one is an entrance
  static constexpr double jitter = 0.1;               ///< m aside, between two sightings of one line
  static constexpr double drift = 0.05;               ///< m aside per station, as the driver weaves
  static constexpr double run_cost = 4;               ///< stations; an arrow or a lone dash is shorter
  static constexpr double gap_worth = 0.8;  ///< of a station with a sighting, so that a seen line wins
};

/// Picks the runs of sightings that explain the most stations at the likeliest offsets, and fills their gaps.
class BoundChooser {
 public:
  /// One for each station, which is unmarked where no line bounds the lane.
  static std::vector<GroundState> choose(std::span<const std::vector<GroundState>> seen, double half_width) {
    BoundChooser chooser(half_width);
    for (std::size_t station = 0; station < seen.size(); ++station) chooser.add(station, seen[station]);
    return chooser.chosen(seen.size());
  }

 private:
  using C = LaneChoosingConstants;

  struct Link {
    GroundState seen{};
    std::size_t station = 0;
    double score = 0;        ///< of the best choice that ends with this sighting
    std::size_t before = 0;  ///< the link before it in that choice; 0 is none
    bool continues = false;  ///< whether that is of the same run
  };

  explicit BoundChooser(double half_width) : half_width_(half_width) {}

  /// 1 at the usual offset, and negative at one that is not plausible.
  [[nodiscard]] double worth(const GroundState& seen) const {
    const double outward = seen.offset / half_width_ - 1;
    return 1 - std::pow(outward / (outward > 0 ? C::play_outward : C::play_inward), 2);
  }

  void add(std::size_t station, std::span<const GroundState> sightings) {
    const std::size_t earlier = links_.size();
    const std::size_t best_before = best_;
    for (const GroundState& seen : sightings) {
      Link link{seen, station, links_[best_before].score - C::run_cost + worth(seen), best_before};
      const std::size_t longest_gap = seen.kind == BoundKind::kerb ? C::longest_kerb_gap : C::longest_gap;
      for (std::size_t i = earlier - 1; i > 0 && station - links_[i].station <= longest_gap; --i) {
        const Link& last = links_[i];
        const auto gap = static_cast<double>(station - last.station);
        const double step = std::abs(seen.offset - last.seen.offset) / (C::jitter + C::drift * gap);
        const bool alike = (seen.kind == BoundKind::kerb) == (last.seen.kind == BoundKind::kerb);
        const double score = last.score + worth(seen) * (1 + C::gap_worth * (gap - 1) * (1 - step * step));
        if (alike && step < 1 && score > link.score) link = {seen, station, score, i, true};
      }
      if (link.score > links_[best_].score) best_ = links_.size();
      links_.push_back(link);
    }
  }

  [[nodiscard]] std::vector<GroundState> chosen(std::size_t stations) const {
    std::vector<GroundState> result(stations);
    for (std::size_t i = best_; i > 0; i = links_[i].before) {
      const Link& to = links_[i];
      const Link& from = links_[to.before];
      result[to.station] = to.seen;
      // Between a dash and a solid line, no change of lane is allowed.
      const BoundKind kind = from.seen.kind == to.seen.kind ? to.seen.kind : BoundKind::solid;
      for (std::size_t k = from.station + 1; to.continues && k < to.station; ++k) {
        const double share =
            static_cast<double>(k - from.station) / static_cast<double>(to.station - from.station);
        result[k] = {std::lerp(from.seen.offset, to.seen.offset, share),
                     std::lerp(from.seen.rise, to.seen.rise, share), kind};
      }
    }
    return result;
  }

  double half_width_;  // m
  std::vector<Link> links_ = std::vector<Link>(1);
  std::size_t best_ = 0;
};

}  // namespace wayscan::detail::lane_map
