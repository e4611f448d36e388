#pragma once

#include <array>
#include <utility>

#include "wayscan/lines/detail/ridge_field.hpp"
#include "wayscan/lines/detail/ridge_tracer_constants.hpp"

namespace wayscan::detail {

inline Point2 direction_at(std::span<const Point2> points, std::size_t i) {
  using C = RidgeTracerConstants;
  return (points[std::min(i + C::chord_reach, points.size() - 1)] -
          points[std::max<std::size_t>(i, C::chord_reach) - C::chord_reach])
      .normalized();
}

/// A line in a RidgeField, with a vertex every cell.
struct Ridge {
  std::vector<Point2> points;
  float score = 0;  ///< each cell adds up to 1 where the line is plain, and takes up to 1 where there is none

  [[nodiscard]] Point2 direction(std::size_t i) const { return direction_at(points, i); }
  /// Evens out the vertices, but for the ends.
  void smooth(int passes);
};

/// Follows lines from seeds by a beam search, which looks far enough ahead to cross gaps. No two overlap.
class RidgeTracer {
 public:
  /// In units of the score.
  struct Options {
    float unseen_cost;  ///< per cell
    float turn_cost;    ///< per radian
    float patience;     ///< the search ends when it has lost this much since its best
    float min_score;
    std::size_t beam_width;
  };

  /// The field must outlive the tracer.
  RidgeTracer(const RidgeField& field, const Options& options);

  /// The score of a short straight piece, per cell.
  [[nodiscard]] float promise(const Point2& at, const Point2& direction) const;

  /// The line through a seed, running in its direction. It is empty if it is too weak, or was tried before.
  Ridge trace(const Point2& at, const Point2& direction);

 private:
  enum class Use : std::uint8_t { free, tried, taken };

  struct Hypothesis {
    Point2 at, direction;
    float score;
    int parent;
  };

  [[nodiscard]] float gain_at(const Point2& at, const Point2& direction) const;
  [[nodiscard]] Use use_at(const Point2& at) const;
  void mark(const Ridge& ridge, Use use);
  void branch(int parent, const Hypothesis& leader, float least_score);
  void keep_best();
  Ridge extend(const Point2& at, const Point2& direction);

  const RidgeField* field_;
  Options options_;
  Grid<Use> uses_;
  std::vector<Hypothesis> tree_, candidates_;
  // By place and heading: a candidate, counted from 1.
  std::array<std::uint16_t, RidgeTracerConstants::slots> slots_{};
};

/// It saturates, so that one strong cell does not outweigh many faint ones.
template <class Strength>
Strength gain(const Strength& strength, float seen, float unseen_cost) {
  return seen * (strength - 1) / (strength + 1) - (1 - seen) * unseen_cost;
}

/// Ends a line that comes back to itself. Returns whether that is at its start.
inline bool cut_at_return(std::vector<Point2>& points) {
  for (std::size_t i = RidgeTracerConstants::least_round; i < points.size(); ++i) {
    for (std::size_t j = 0; j + RidgeTracerConstants::least_round <= i; ++j) {
      if ((points[i] - points[j]).squaredNorm() > 1) continue;
      points.resize(i);
      return j == 0;
    }
  }
  return false;
}

inline void Ridge::smooth(int passes) {
  for (int pass = 0; pass < passes && points.size() > 2; ++pass) {
    Point2 before = points[0];
    for (std::size_t i = 1; i + 1 < points.size(); ++i)
      before = std::exchange(points[i], (before + 2 * points[i] + points[i + 1]) / 4);
  }
}

inline RidgeTracer::RidgeTracer(const RidgeField& field, const Options& options)
    : field_(&field), options_(options), uses_(field.cells.width(), field.cells.height()) {}

inline float RidgeTracer::gain_at(const Point2& at, const Point2& direction) const {
  const Pixel4 cell = interpolate_cells(field_->cells, at);
  return gain(std::max(RidgeField::across(cell, direction), 0.0F), cell[3], options_.unseen_cost);
}

inline float RidgeTracer::promise(const Point2& at, const Point2& direction) const {
  float sum = 0;
  constexpr int reach = RidgeTracerConstants::promise_reach;
  for (int i = -reach; i <= reach; ++i) sum += gain_at(at + static_cast<float>(i) * direction, direction);
  return sum / (2 * reach + 1);
}

inline RidgeTracer::Use RidgeTracer::use_at(const Point2& at) const {
  const Vector<2, int> cell = at.cast<int>();
  return uses_.contains(cell.x(), cell.y()) ? uses_(cell.x(), cell.y()) : Use::taken;
}

inline void RidgeTracer::mark(const Ridge& ridge, Use use) {
  constexpr int reach = RidgeTracerConstants::tried_reach;
  constexpr int side = 2 * reach + 1;
  for (const Point2& point : ridge.points) {
    for (int n = 0; n < side * side; ++n) {
      const Vector<2, int> step(n % side - reach, n / side - reach);
      const Vector<2, int> cell = point.cast<int>() + step;
      if (!uses_.contains(cell.x(), cell.y())) continue;
      Use& known = uses_(cell.x(), cell.y());
      known = std::max(known, step.cwiseAbs().maxCoeff() < reach ? use : Use::tried);
    }
  }
}

/// A step goes straight on and then turns, so all its branches share one look at the field. Of candidates
/// that are alike only the best stays, which keeps the beam wide.
inline void RidgeTracer::branch(int parent, const Hypothesis& leader, float least_score) {
  using C = RidgeTracerConstants;
  const Hypothesis from = tree_[parent];
  const Point2 at = from.at + from.direction;
  if (use_at(at) == Use::taken) return;
  const Pixel4 cell = interpolate_cells(field_->cells, at);
  const Point2 aside(-leader.direction.y(), leader.direction.x());
  const auto place = static_cast<unsigned>(C::middle_place + C::places_per_cell * aside.dot(at - leader.at));
  using Turns = Eigen::Array<float, 8, 1>;
  const Turns turns{
      0.0F, C::slight_turn, -C::slight_turn, C::medium_turn, -C::medium_turn, C::sharp_turn, -C::sharp_turn,
      0.0F};
  const Turns x = (1 - turns.square() / 2) * from.direction.x() - turns * from.direction.y();
  const Turns y = (1 - turns.square() / 2) * from.direction.y() + turns * from.direction.x();
  const Turns strengths = (y * (cell[0] * y - 2 * cell[1] * x) + cell[2] * x * x).max(0);
  const Turns scores = from.score + gain(strengths, cell[3], options_.unseen_cost) -
                       options_.turn_cost * turns.abs() * (1 + C::sharpness_cost * turns.abs());
  for (int i = 0; i + 1 < turns.size(); ++i) {  // the last only fills the vector
    const Point2 direction(x[i], y[i]);
    const float score = scores[i];
    if (score <= least_score) continue;
    const auto heading =
        static_cast<unsigned>(C::middle_heading + C::headings_per_sine * aside.dot(direction));
    std::uint16_t& slot = slots_[(C::headings * place + heading) % slots_.size()];
    if (slot == 0) {
      candidates_.push_back({at, direction, score, parent});
      slot = static_cast<std::uint16_t>(candidates_.size());
    } else if (score > candidates_[slot - 1].score) {
      candidates_[slot - 1] = {at, direction, score, parent};
    }
  }
}

/// The best comes first.
inline void RidgeTracer::keep_best() {
  if (candidates_.empty()) return;
  const auto end =
      candidates_.begin() + static_cast<std::ptrdiff_t>(std::min(options_.beam_width, candidates_.size()));
  std::ranges::nth_element(candidates_, end, std::greater(), &Hypothesis::score);
  std::iter_swap(candidates_.begin(),
                 std::ranges::max_element(candidates_.begin(), end, {}, &Hypothesis::score));
  for (auto kept = candidates_.begin(); kept != end; ++kept) tree_.emplace_back(*kept).direction.normalize();
}

inline Ridge RidgeTracer::extend(const Point2& at, const Point2& direction) {
  tree_ = {{at, direction, 0, -1}};
  std::size_t best = 0;
  std::size_t front = 0;
  for (int step = 0; step < RidgeTracerConstants::longest && front < tree_.size(); ++step) {
    if (tree_[front].score > tree_[best].score) best = front;
    candidates_.clear();
    slots_.fill(0);
    const Hypothesis leader = tree_[front];
    for (; front < tree_.size(); ++front)
      branch(static_cast<int>(front), leader, tree_[best].score - options_.patience);
    keep_best();
  }
  Ridge ridge{{}, tree_[best].score};
  for (auto i = static_cast<int>(best); i >= 0; i = tree_[i].parent) ridge.points.push_back(tree_[i].at);
  std::ranges::reverse(ridge.points);
  return ridge;
}

inline Ridge RidgeTracer::trace(const Point2& at, const Point2& direction) {
  if (use_at(at) != Use::free) return {};
  // A seed is only roughly on its line, so the line is followed for a way and then back from there.
  Ridge ridge = extend(at, direction);
  if (!cut_at_return(ridge.points)) {
    const std::size_t turn = std::min<std::size_t>(ridge.points.size() / 2, RidgeTracerConstants::run_in);
    Ridge back = extend(ridge.points[turn], ridge.points.size() > 2 * RidgeTracerConstants::chord_reach
                                                ? Point2(-ridge.direction(turn))
                                                : Point2(-direction));
    for (std::size_t i = 0; i < turn; ++i) ridge.score -= gain_at(ridge.points[i + 1], ridge.direction(i));
    ridge.points.erase(ridge.points.begin(), ridge.points.begin() + static_cast<std::ptrdiff_t>(turn) + 1);
    ridge.points.insert(ridge.points.begin(), back.points.rbegin(), back.points.rend());
    ridge.score += back.score;
    cut_at_return(ridge.points);
  }
  const bool strong = ridge.score >= options_.min_score;
  mark(ridge, strong ? Use::taken : Use::tried);
  return strong ? ridge : Ridge();
}

}  // namespace wayscan::detail
