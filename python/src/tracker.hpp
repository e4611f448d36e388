// What Odometry, GraphSlam and Localizer have in common.
#pragma once

#include "clouds.hpp"
#include "interrupt.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::python {

template <class Tracker>
void def_side_input(Class<Tracker>& tracker) {
  tracker
      .def_any_thread(
          "add_imu", "reading", &Tracker::add_imu,
          "Readings come in order, each before the scan whose sweep it lies in, in the IMU's frame and on "
          "its clock.\n"
          "Like `add_wheels` and `predict`, it never waits for a scan that another thread is adding.")
      .def_any_thread("add_wheels", "reading", &Tracker::add_wheels,
                      "On the scans' clock. It corrects an IMU's speed, and without an IMU it is the guess.")
      .def_any_thread("predict", "time", &Tracker::predict,
                      "The base's pose at a time, from the last scan and the readings since.")
      .def("wait", "seconds", &Tracker::wait,
           "Blocks for at most this long, until the background work of a deadline is done. Returns whether "
           "it is.");
}

template <class Tracker>
void def_scan_input(Class<Tracker>& tracker) {
  tracker
      .def(
          "add", "scan, time=None, *, times=None, guess=None",
          [](Tracker& self, GivenScan scan, std::optional<double> time, const PointTimes& times,
             const std::optional<Pose3>& guess) { return self.add(scan.with(time, times), guess); },
          "Takes the next scan: a Scan, a PointCloud, or an array of N x 3, or wider with the intensity "
          "next.\n\n"
          "`time` is its stamp in s; one that does not advance counts as a usual period, 0.1 s at first.\n"
          "`times` has each point's time in s, for deskewing. A `guess` of T_previous_sensor replaces the "
          "prediction.")
      .def(
          "run", "recording",
          [](Tracker& self, Recording& recording) {
            std::vector<OdometryStep> steps;
            run_interruptibly([&](const std::atomic<bool>& stop) {
              self.run([&](Scan& scan) { return !stop && recording.read(scan); },
                       [&](const Scan& /*scan*/, const OdometryStep& step) { steps.push_back(step); });
            });
            return steps;
          },
          "Adds the remaining scans, and returns their steps. Given a second thread, it reads while it "
          "matches.");
}

}  // namespace wayscan::python
