#pragma once

#include "binding.hpp"

namespace wayscan::python {

using PointTimes = std::optional<std::vector<double>>;

/// An argument that is a Scan, a PointCloud or an array. It refers to that object.
class GivenScan {
 public:
  explicit GivenScan(nb::handle value);

  /// The scan with this stamp and these times of its points, where they are given. It needs no GIL.
  const Scan& with(const std::optional<double>& time, const PointTimes& times);

 private:
  const Scan* scan_ = nullptr;
  const PointCloud* cloud_ = nullptr;
  std::optional<Points<3>> points_;
  Scan made_;
};

template <>
struct Convert<GivenScan> {
  static GivenScan from(nb::handle value) { return GivenScan(value); }
  static std::string hint(bool /*input*/) { return "Scan | PointCloud | numpy.typing.ArrayLike"; }
};

}  // namespace wayscan::python
