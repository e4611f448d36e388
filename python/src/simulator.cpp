// Simulated drives, which wayscan.sim names.
#include "binding.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::python {

struct DriveIterator {
  Instance<sim::Drive> drive;
};

template <>
struct Convert<DriveIterator> {
  static nb::object to(const DriveIterator& scans, Export /*how*/) {
    return nb::steal(PySeqIter_New(scans.drive.object.ptr()));
  }
  static std::string hint(bool /*input*/) { return "collections.abc.Iterator[SimulatedScan]"; }
};

namespace {

void bind_drive_options(nb::module_& module) {
  enumeration<sim::Route>(module, "Route", {"town", "highway", "tour", "walk"},
                          "Where a simulated drive goes.");
  Options<sim::Lidar>()
      .field("beams", &sim::Lidar::beams, "evenly spaced")
      .field("columns", &sim::Lidar::columns, "per sweep")
      .field("lowest", &sim::Lidar::lowest, "rad, elevation of a beam")
      .field("highest", &sim::Lidar::highest, "rad, likewise")
      .field("field_of_view", &sim::Lidar::field_of_view, "rad, around the x axis")
      .field("max_range", &sim::Lidar::max_range, "m")
      .field("range_noise", &sim::Lidar::range_noise, "m, standard deviation")
      .field("dropout", &sim::Lidar::dropout, "share of the returns that are lost")
      .field("sweep_time", &sim::Lidar::sweep_time, "s; 0 gives scans without motion distortion or times");
  Options<sim::Imu>()
      .field("rate", &sim::Imu::rate, "Hz")
      .field("gyro_range", &sim::Imu::gyro_range, "rad/s, at which each axis saturates")
      .field("accelerometer_range", &sim::Imu::accelerometer_range, "m/s^2")
      .field("clock_offset", &sim::Imu::clock_offset, "s, which must be added to its stamps")
      .field("T_lidar_imu", &sim::Imu::T_lidar_imu, "its mounting")
      .prefixed("noise", &sim::Imu::noise);
  Options<sim::DriveOptions>()
      .field("seed", &sim::DriveOptions::seed, "makes the world and the route")
      .field("route", &sim::DriveOptions::route, "where it goes")
      .field("length", &sim::DriveOptions::length, "m, up to 100 km")
      .field("traffic", &sim::DriveOptions::traffic, "from 0 (empty roads) to 1 (heavy)")
      .field("day", &sim::DriveOptions::day,
             "another day has the same streets and route, but other cars, speeds and noise")
      .field("threads", &sim::DriveOptions::threads, "0 means one per core")
      .field("swing", &sim::DriveOptions::swing, "rad/s; the fastest that a hand turns the sensor")
      .field("varied_streets", &sim::DriveOptions::varied_streets,
             "camber, gutters, low kerbs and driveways, instead of one high kerb")
      .nested("lidar", &sim::DriveOptions::lidar)
      .prefixed("imu", &sim::DriveOptions::imu);
}

sim::SimulatedScan scan_by_index(const sim::Drive& drive, std::ptrdiff_t index) {
  const std::ptrdiff_t size = std::ssize(drive);
  if (index < -size || index >= size) throw nb::index_error("the drive has no such scan");
  return drive.scan(index < 0 ? index + size : index);
}

}  // namespace

void bind_simulator(nb::module_& module) {
  using sim::Drive;
  bind_drive_options(module);
  Record<sim::SimulatedScan, Scan>(module, "SimulatedScan", "A scan whose stamp is the middle of its sweep.")
      .field("moving", &sim::SimulatedScan::moving, "per point: whether it lies on a moving vehicle");
  Class<Drive>(module, "Drive",
               "A car with a 10 Hz LiDAR in a generated world: a sequence of scans that are made on demand.")
      .init(
          "", [](const Keywords<sim::DriveOptions>& options) { return Drive(options); },
          "The default LiDAR is like a Velodyne HDL-64.")
      .def("__len__", "", &Drive::size, "The number of scans.")
      .def("__getitem__", "index", scan_by_index, "As `scan`, and a negative index counts from the end.")
      .def(
          "__iter__", "", [](Instance<Drive> self) { return DriveIterator{std::move(self)}; },
          "The scans in order.")
      .def("scan", "index", &Drive::scan, "It is the same whenever it is made.")
      .property("truth", &Drive::truth,
                "T_world_sensor at the stamp of each scan. The world's x axis points east.")
      .def("kerbs", "", &Drive::kerbs, "The foot of every kerb, and the edge of every verge.")
      .def("vehicle_readings", "", &Drive::vehicle_readings, "One per scan, with the sensors' errors.")
      .def("gnss_fixes", "", &Drive::gnss_fixes, "Of the LiDAR, one per second, but none in the tunnel.")
      .def("imu_readings", "", &Drive::imu_readings,
           "From a second before the first scan to a second after the last.");
}

}  // namespace wayscan::python
