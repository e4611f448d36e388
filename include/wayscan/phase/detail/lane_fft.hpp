#pragma once

#include <array>
#include <bit>
#include <complex>
#include <cstring>
#include <vector>

#include "wayscan/phase/detail/fft_plans.hpp"

namespace wayscan::detail {

/// 2D transforms of real images whose sides are powers of two. Each SIMD lane transforms a line of its own,
/// so the butterflies need no shuffles, and a strip of lines stays in the nearest cache. See Fft.
class LaneFft final : public FftPlans {
 public:
  static bool fits(int side) { return side >= 2 * lanes && std::has_single_bit(static_cast<unsigned>(side)); }

  LaneFft(int width, int height) : rows_(width), columns_(height) {}

  void forward(const Image& image, Spectrum& spectrum) override {
    for (int y = 0; y < image.height(); y += 2 * lanes) {
      // Real lines go in pairs: one as the real part, and one as the imaginary part.
      for (int x = 0; x < image.width(); x += lanes) {
        const Block real = read_turned(image, x, y);
        const Block imaginary = read_turned(image, x, y + lanes);
        for (int i = 0; i < lanes; ++i) rows_.input(x + i) = {real[i], imaginary[i]};
      }
      rows_.transform();
      const int last = image.width() / 2;
      for (int k = 0; k < last; k += 2) {
        const auto [a, b] = separate(k);
        const auto [next_a, next_b] = separate(k + 1);
        write_turned({a.re, a.im, next_a.re, next_a.im}, spectrum, k, y);
        write_turned({b.re, b.im, next_b.re, next_b.im}, spectrum, k, y + lanes);
      }
      for (int i = 0; i < lanes; ++i) {
        spectrum(last, y + i) = rows_.output(last).re[i];
        spectrum(last, y + lanes + i) = rows_.output(last).im[i];
      }
    }
    transform_columns<false>(spectrum);
  }

  void inverse(Spectrum& spectrum, Image& image) override {
    transform_columns<true>(spectrum);
    const int width = image.width();
    for (int y = 0; y < image.height(); y += 2 * lanes) {
      for (int k = 0; k < width / 2; k += 2) {
        const Block a = read_turned(spectrum, k, y);
        const Block b = read_turned(spectrum, k, y + lanes);
        combine(k, {a[0], a[1]}, {b[0], b[1]});
        combine(k + 1, {a[2], a[3]}, {b[2], b[3]});
      }
      for (const int k : {0, width / 2}) {
        for (int i = 0; i < lanes; ++i) {
          rows_.input(k).im[i] = spectrum(k, y + i).real();
          rows_.input(k).re[i] = spectrum(k, y + lanes + i).real();
        }
      }
      rows_.transform();
      for (int x = 0; x < width; x += lanes) {
        const auto z = [&](int i) -> const Complex& { return rows_.output(x + i); };
        write_turned({z(0).im, z(1).im, z(2).im, z(3).im}, image, x, y);
        write_turned({z(0).re, z(1).re, z(2).re, z(3).re}, image, x, y + lanes);
      }
    }
  }

 private:
  static constexpr int lanes = 4;  // which every processor has
  using Lanes [[gnu::vector_size(lanes * sizeof(float))]] = float;
  using Block = std::array<Lanes, lanes>;

  struct Complex {
    Lanes re, im;

    Complex operator+(const Complex& z) const { return {re + z.re, im + z.im}; }
    Complex operator-(const Complex& z) const { return {re - z.re, im - z.im}; }
    Complex operator*(const Complex& z) const { return {re * z.re - im * z.im, re * z.im + im * z.re}; }
  };

  /// Forward transforms of a line in each lane. With real and imaginary parts swapped before and after, they
  /// are inverse ones.
  class Strip {
   public:
    explicit Strip(int length) : values_(length), roots_(length), reversed_(length) {
      for (int k = 0; k < length; ++k) {
        const auto root = static_cast<std::complex<float>>(std::polar(1.0, -2 * pi * k / length));
        roots_[k] = {Lanes{} + root.real(), Lanes{} + root.imag()};
        reversed_[k] = reversed_[k / 2] / 2 + k % 2 * (length / 2);
      }
    }

    Complex& input(int i) { return values_[i]; }
    [[nodiscard]] const Complex& output(int k) const { return values_[reversed_[k]]; }
    [[nodiscard]] int mirror(int k) const { return -k & (static_cast<int>(values_.size()) - 1); }

    /// Decimation in frequency, two halvings at a time.
    void transform() {
      Complex* const z = values_.data();
      const Complex* const roots = roots_.data();
      const std::size_t length = values_.size();
      std::size_t span = length;
      for (std::size_t step = 1; span >= 4; span /= 4, step *= 4) {
        const std::size_t quarter = span / 4;
        for (std::size_t i = 0; i < length; i += span)
          butterfly(z + i, quarter, [](const Complex& value, std::size_t) { return value; });
        for (std::size_t j = 1; j < quarter; ++j) {
          const auto turn = [&](const Complex& value, std::size_t n) { return value * roots[n * j * step]; };
          for (std::size_t i = j; i < length; i += span) butterfly(z + i, quarter, turn);
        }
      }
      for (std::size_t i = 0; span == 2 && i < length; i += 2) {
        const Complex sum = z[i] + z[i + 1];
        z[i + 1] = z[i] - z[i + 1];
        z[i] = sum;
      }
    }

   private:
    template <class Turn>
    static void butterfly(Complex* z, std::size_t quarter, const Turn& turn) {
      const Complex even_sum = z[0] + z[2 * quarter];
      const Complex even = z[0] - z[2 * quarter];
      const Complex odd_sum = z[quarter] + z[3 * quarter];
      const Complex odd = z[quarter] - z[3 * quarter];
      z[0] = even_sum + odd_sum;
      z[quarter] = turn(even_sum - odd_sum, 2);
      z[2 * quarter] = turn({even.re + odd.im, even.im - odd.re}, 1);
      z[3 * quarter] = turn({even.re - odd.im, even.im + odd.re}, 3);
    }

    std::vector<Complex> values_;
    std::vector<Complex> roots_;
    std::vector<int> reversed_;
  };

  static Lanes load(const void* from) {
    Lanes values;
    std::memcpy(&values, from, sizeof values);
    return values;
  }
  static void store(Lanes values, void* to) { std::memcpy(to, &values, sizeof values); }
  static Lanes weave_low(Lanes a, Lanes b) { return Lanes{a[0], b[0], a[1], b[1]}; }
  static Lanes weave_high(Lanes a, Lanes b) { return Lanes{a[2], b[2], a[3], b[3]}; }

  static Block transposed(const Block& rows) {
    const auto weave = [](const Block& in) -> Block {
      return {weave_low(in[0], in[2]), weave_high(in[0], in[2]), weave_low(in[1], in[3]),
              weave_high(in[1], in[3])};
    };
    return weave(weave(rows));
  }

  /// Four floats of four rows, with a row in each lane.
  template <class T>
  static Block read_turned(const Grid<T>& grid, int x, int y) {
    return transposed(
        {load(&grid(x, y)), load(&grid(x, y + 1)), load(&grid(x, y + 2)), load(&grid(x, y + 3))});
  }

  template <class T>
  static void write_turned(const Block& block, Grid<T>& grid, int x, int y) {
    const Block rows = transposed(block);
    const std::array to{&grid(x, y), &grid(x, y + 1), &grid(x, y + 2), &grid(x, y + 3)};
    for (int i = 0; i < lanes; ++i) store(rows[i], to[i]);
  }

  /// Frequency k of both rows of each pair.
  [[nodiscard]] std::array<Complex, 2> separate(int k) const {
    const Complex& z = rows_.output(k);
    const Complex& w = rows_.output(rows_.mirror(k));
    return {{{(z.re + w.re) / 2, (z.im - w.im) / 2}, {(z.im + w.im) / 2, (w.re - z.re) / 2}}};
  }

  /// The reverse of `separate`, swapped for an inverse transform.
  void combine(int k, const Complex& a, const Complex& b) {
    rows_.input(k) = {a.im + b.re, a.re - b.im};
    rows_.input(rows_.mirror(k)) = {b.re - a.im, a.re + b.im};
  }

  template <bool Inverse>
  void transform_columns(Spectrum& spectrum) {
    const auto swapped = [](const Complex& z) { return Inverse ? Complex{z.im, z.re} : z; };
    const int last = spectrum.width() - 1;
    const int height = spectrum.height();
    for (int x = 0; x < last; x += lanes) {
      for (int y = 0; y < height; ++y) {
        const Lanes a = load(&spectrum(x, y));
        const Lanes b = load(&spectrum(x + 2, y));
        columns_.input(y) = swapped({Lanes{a[0], a[2], b[0], b[2]}, Lanes{a[1], a[3], b[1], b[3]}});
      }
      columns_.transform();
      for (int y = 0; y < height; ++y) {
        const Complex z = swapped(columns_.output(y));
        std::complex<float>* const to = &spectrum(x, y);
        store(weave_low(z.re, z.im), to);
        store(weave_high(z.re, z.im), to + 2);
      }
    }
    for (int y = 0; y < height; ++y)
      columns_.input(y) = swapped({Lanes{spectrum(last, y).real()}, Lanes{spectrum(last, y).imag()}});
    columns_.transform();
    for (int y = 0; y < height; ++y) {
      const Complex z = swapped(columns_.output(y));
      spectrum(last, y) = {z.re[0], z.im[0]};
    }
  }

  Strip rows_;
  Strip columns_;
};

}  // namespace wayscan::detail
