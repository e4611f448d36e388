#pragma once

#include <array>

#include "lines/ridge_field.hpp"

namespace wayscan::detail {

inline Point2 direction_at(std::span<const Point2> points, std::size_t i) {
  return (points[std::min(i + 2, points.size() - 1)] - points[std::max<std::size_t>(i, 2) - 2]).normalized();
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

  /// No line may come within `radius` of these.
  void forbid(std::span<const Point2> points, float radius);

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
  std::array<std::uint16_t, 2048> slots_{};  // by place and heading: a candidate, counted from 1
};

}  // namespace wayscan::detail
