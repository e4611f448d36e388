#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan {

/// A dense 2D array, row by row. x counts columns and y rows.
template <class T>
class Grid {
 public:
  Grid() = default;
  Grid(int width, int height, const T& value = {}) : width_(width), height_(height) {
    detail::require(width >= 0 && height >= 0, "a grid's size must not be negative");
    cells_.assign(offset(0, height), value);
  }

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] bool contains(int x, int y) const { return x >= 0 && y >= 0 && x < width_ && y < height_; }

  T& operator()(int x, int y) { return cells_[offset(x, y)]; }
  const T& operator()(int x, int y) const { return cells_[offset(x, y)]; }

  [[nodiscard]] std::span<T> cells() { return cells_; }
  [[nodiscard]] std::span<const T> cells() const { return cells_; }

  void fill(const T& value) { std::ranges::fill(cells_, value); }

 private:
  [[nodiscard]] std::size_t offset(int x, int y) const {
    return static_cast<std::size_t>(y) * static_cast<std::size_t>(width_) + static_cast<std::size_t>(x);
  }

  int width_ = 0;
  int height_ = 0;
  std::vector<T> cells_;
};

using Image = Grid<float>;

/// Bilinear interpolation, with pixel centres at whole numbers. Zero from the last row and column on.
inline float sample(const Image& image, float x, float y) {
  const bool inside = x >= 0 && y >= 0 && x < static_cast<float>(image.width() - 1) &&
                      y < static_cast<float>(image.height() - 1);
  if (!inside) return 0;
  const auto column = static_cast<int>(x);
  const auto row = static_cast<int>(y);
  const float right = x - static_cast<float>(column);
  const auto along = [&](int r) {
    return image(column, r) + right * (image(column + 1, r) - image(column, r));
  };
  return along(row) + (y - static_cast<float>(row)) * (along(row + 1) - along(row));
}

/// Where a grid lies in the plane. Its axes are the plane's.
struct GridExtent {
  Vector2 corner = Vector2::Zero();  ///< m, the outer corner of cell (0, 0)
  double cell_size = 1;              ///< m
  int width = 0;
  int height = 0;

  /// A square of `cells` by `cells` around `centre`.
  static GridExtent around(const Vector2& centre, double cell_size, int cells) {
    return {centre - Vector2::Constant(cell_size * cells / 2), cell_size, cells, cells};
  }

  /// A position in cell units. Rounding down gives its cell.
  [[nodiscard]] Vector2 to_cells(const Vector2& position) const { return (position - corner) / cell_size; }
  [[nodiscard]] Vector2 centre_of(int x, int y) const {
    return corner + cell_size * Vector2(x + 0.5, y + 0.5);
  }

  [[nodiscard]] bool contains(const Vector2& position) const {
    const Vector2 cells = to_cells(position);
    return cells.x() >= 0 && cells.y() >= 0 && cells.x() < width && cells.y() < height;
  }

  /// The cell of a position that the grid contains.
  [[nodiscard]] Vector<2, int> cell_of(const Vector2& position) const {
    return to_cells(position).cast<int>();
  }
};

}  // namespace wayscan
