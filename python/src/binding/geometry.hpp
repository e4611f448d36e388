// Vectors, matrices and poses as arrays. A pose is its homogeneous matrix, and a quaternion is x, y, z, w.
#pragma once

#include <array>

#include "binding/convert.hpp"
#include "wayscan/core/pose.hpp"

namespace wayscan::python {

/// A type that is a fixed block of numbers, so that many of them make one array.
template <class T>
struct Block {};

template <class T>
concept IsBlock = requires { Block<T>::size; };

template <class Number>
  requires std::is_arithmetic_v<Number>
struct Block<Number> {
  using Scalar = Number;
  static constexpr std::size_t size = 1;
  static constexpr bool as_stored = !std::same_as<Number, bool>;  ///< a std::vector of them is such an array
  static Shape shape() { return {}; }
  static Number read(const Scalar* values) { return *values; }
  static void write(Number number, Scalar* values) { *values = number; }
};

template <class Number, int Rows, int Cols, int Layout>
  requires(Rows > 0 && Cols > 0)
struct Block<Eigen::Matrix<Number, Rows, Cols, Layout>> {
  using Scalar = Number;
  using Value = Eigen::Matrix<Number, Rows, Cols, Layout>;
  static constexpr std::size_t size = std::size_t{Rows} * Cols;
  static constexpr bool as_stored = Cols == 1;
  static Shape shape() { return Cols == 1 ? Shape{Rows} : Shape{Rows, Cols}; }
  static Value read(const Scalar* values) {
    Value matrix;
    for (int i = 0; i < Rows * Cols; ++i) matrix(i / Cols, i % Cols) = values[i];
    return matrix;
  }
  static void write(const Value& matrix, Scalar* values) {
    for (int i = 0; i < Rows * Cols; ++i) values[i] = matrix(i / Cols, i % Cols);
  }
};

template <class T>
concept IsPose = std::same_as<T, Pose2> || std::same_as<T, Pose3>;

/// Throws unless the matrix is finite and rigid.
template <class Rigid>
Rigid read_pose(const double* values);
void write_pose(const Pose2& pose, double* values);
void write_pose(const Pose3& pose, double* values);

template <IsPose Rigid>
struct Block<Rigid> {
  using Scalar = double;
  static constexpr int side = Rigid::dim + 1;
  static constexpr std::size_t size = std::size_t{side} * side;
  static constexpr bool as_stored = false;
  static Shape shape() { return {side, side}; }
  static Rigid read(const double* values) { return read_pose<Rigid>(values); }
  static void write(const Rigid& pose, double* values) { write_pose(pose, values); }
};

template <IsBlock T>
struct ConvertBlock {
  using Scalar = typename Block<T>::Scalar;
  static T from(nb::handle value) {
    const Array array = dense_array(value, nb::dtype<Scalar>(), Block<T>::shape());
    return Block<T>::read(static_cast<const Scalar*>(array.data()));
  }
  static nb::object to(const T& value, Export /*how*/) {
    std::array<Scalar, Block<T>::size> values;
    Block<T>::write(value, values.data());
    return make_array(values.data(), Block<T>::shape());
  }
  static std::string hint(bool input) { return array_hint(nb::dtype<Scalar>(), input); }
};

template <class Number, int Rows, int Cols, int Layout, int MostRows, int MostCols>
  requires(Rows > 0 && Cols > 0)
struct Convert<Eigen::Matrix<Number, Rows, Cols, Layout, MostRows, MostCols>>
    : ConvertBlock<Eigen::Matrix<Number, Rows, Cols, Layout>> {};

template <class Number, int Rows, int Cols, int Layout, int MostRows, int MostCols>
  requires(Rows == Eigen::Dynamic || Cols == Eigen::Dynamic)
struct Convert<Eigen::Matrix<Number, Rows, Cols, Layout, MostRows, MostCols>> {
  using Value = Eigen::Matrix<Number, Rows, Cols, Layout, MostRows, MostCols>;
  static_assert(Eigen::Dynamic == any_length);
  static Shape shape(std::int64_t rows, std::int64_t cols) {
    return Cols == 1 ? Shape{rows} : Shape{rows, cols};
  }

  static Value from(nb::handle value) {
    const Array array = dense_array(value, nb::dtype<Number>(), shape(Rows, Cols));
    const std::int64_t rows = array.shape_ptr()[0];
    const std::int64_t cols = Cols == 1 ? 1 : array.shape_ptr()[1];
    detail::require((MostRows < 0 || rows <= MostRows) && (MostCols < 0 || cols <= MostCols),
                    "the matrix has too many rows or columns");
    Value matrix;
    matrix.resize(rows, cols);
    const auto* const values = static_cast<const Number*>(array.data());
    for (std::int64_t i = 0; i < matrix.size(); ++i) matrix(i / cols, i % cols) = values[i];
    return matrix;
  }
  static nb::object to(const Value& matrix, Export how) {
    if (Value::IsRowMajor) return make_array(matrix.data(), shape(matrix.rows(), matrix.cols()), how.owner);
    if (Cols == 1) return make_array(matrix.data(), {matrix.rows()}, how.owner);
    return make_array(matrix.data(), {matrix.cols(), matrix.rows()}, how.owner).attr("T");
  }
  static std::string hint(bool input) { return array_hint(nb::dtype<Number>(), input); }
};

/// It may also be given as x, y and yaw.
template <>
struct Convert<Pose2> : ConvertBlock<Pose2> {
  static Pose2 from(nb::handle value);
  static nb::object to(const Pose2& pose, Export how);
};

template <>
struct Convert<Pose3> : ConvertBlock<Pose3> {
  static Pose3 from(nb::handle value);
  static nb::object to(const Pose3& pose, Export how);
};

template <>
struct Convert<Pose3::Quaternion> {
  static Pose3::Quaternion from(nb::handle value);
  static nb::object to(const Pose3::Quaternion& rotation, Export how);
  static std::string hint(bool input) { return Convert<Vector3>::hint(input); }
};

}  // namespace wayscan::python
