#include "binding/geometry.hpp"

#include <cstring>

namespace wayscan::python {
namespace {

/// A Pose3 as it is stored, for pickle. Through a matrix it would come back rounded.
struct StoredPose {
  std::array<double, 4> rotation;
  std::array<double, 3> translation;
};

}  // namespace

template <class Rigid>
Rigid read_pose(const double* values) {
  constexpr int side = Rigid::dim + 1;
  constexpr double rounding = 1e-5;  // of an inverse in floats
  const Matrix<side> matrix = Block<Matrix<side>>::read(values);
  detail::require(matrix.allFinite(), "the pose must be finite");
  detail::require((matrix.row(side - 1) - Matrix<side>::Identity().row(side - 1)).norm() < rounding,
                  "the last row of a pose must be zeros and a one");
  return Eigen::Transform<double, Rigid::dim, Eigen::Isometry>(matrix);
}

template Pose2 read_pose(const double*);
template Pose3 read_pose(const double*);

void write_pose(const Pose2& pose, double* values) { Block<Matrix3>::write(pose.matrix(), values); }
void write_pose(const Pose3& pose, double* values) { Block<Matrix<4>>::write(pose.matrix(), values); }

Pose2 Convert<Pose2>::from(nb::handle value) {
  if (shape_text(as_numpy(value)) != "(3,)") return ConvertBlock::from(value);
  const auto pose = from_python<Vector3>(value);
  detail::require(pose.allFinite(), "the pose must be finite");
  return {pose.x(), pose.y(), pose.z()};
}

nb::object Convert<Pose2>::to(const Pose2& pose, Export how) {
  if (!how.exact) return ConvertBlock::to(pose, how);
  return nb::make_tuple(pose.translation().x(), pose.translation().y(), pose.yaw());
}

Pose3 Convert<Pose3>::from(nb::handle value) {
  if (!nb::isinstance<nb::bytes>(value) || nb::len(value) != sizeof(StoredPose))
    return ConvertBlock::from(value);
  StoredPose stored{};
  std::memcpy(&stored, nb::borrow<nb::bytes>(value).data(), sizeof stored);
  Pose3 pose = Pose3::from_translation(Vector3(stored.translation.data()));
  // Each constructor would normalize it once more.
  const_cast<Pose3::Quaternion&>(pose.quaternion()) = Pose3::Quaternion(stored.rotation.data());
  return pose;
}

nb::object Convert<Pose3>::to(const Pose3& pose, Export how) {
  if (!how.exact) return ConvertBlock::to(pose, how);
  StoredPose stored{};
  std::copy_n(pose.quaternion().coeffs().data(), stored.rotation.size(), stored.rotation.data());
  std::copy_n(pose.translation().data(), stored.translation.size(), stored.translation.data());
  return nb::bytes(&stored, sizeof stored);
}

Pose3::Quaternion Convert<Pose3::Quaternion>::from(nb::handle value) {
  constexpr double rounding = 0.02;  // to two digits
  const auto values = from_python<Vector<4>>(value);
  detail::require(std::abs(values.norm() - 1) < rounding, "a quaternion must have the length 1");
  return Pose3::Quaternion(values.data());
}

nb::object Convert<Pose3::Quaternion>::to(const Pose3::Quaternion& rotation, Export /*how*/) {
  return make_array(rotation.coeffs().data(), {4});
}

}  // namespace wayscan::python
