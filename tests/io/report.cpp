#include "wayscan/io/report.hpp"

#include "support/browser.hpp"
#include "support/catch.hpp"
#include "support/lines.hpp"

namespace wayscan::test {
namespace {

/// Along x at 10 m/s, with 5 coasting scans and then 5 lost ones in the middle.
Report straight_drive(int scans) {
  Report report{.title = "a drive"};
  for (int i = 0; i < scans; ++i) {
    const int trouble = i < scans / 2 || i >= scans / 2 + 10 ? 0 : 1 + (i - scans / 2) / 5;
    report.scans.push_back({i / 10.0, Vector3(i, 0, 0), static_cast<TrackStatus>(trouble), 0.9, 0.8, 0.003});
  }
  return report;
}

}  // namespace

TEST_CASE("in a browser, a report pans, zooms, switches layers, and shows names as text") {
  if (!has_browser()) return;
  const std::string name = "</script><img src=x><i>&amp;\"{{data}}<!--<script>\u00e9";
  Report report = straight_drive(60);
  report.title = report.settings = name;
  report.sources = {{"input", name}, {"topic", "/points\xFF"}};
  report.other_paths = {{name, {{0, 9, 0}, {50, 9, 0}}}};
  report.plots = {{name, {{name, std::vector(60, 1.0)}}}};
  report.loops = {{3, 15}};
  report.lines = {{along_x(0, 50, 4)}, {along_x(0, 50, -4)}};
  TopView view;
  for (int x = 0; x < 60; x += 10) view.add(cloud_at(street(), car_at(x)), car_at(x));
  const TemporaryFolder folder;
  write_report(folder / "report.html", report, view);

  const nlohmann::json seen = use_in_browser(folder / "report.html");
  INFO(seen.dump());
  CHECK((seen["title"] == name && seen["settings"] == name));
  CHECK(seen["sources"] == nlohmann::json::array({name, "/points\ufffd"}));
  CHECK(seen["plots"] == nlohmann::json::array({"Speed, m/s", "Fit, %", "Time per scan, ms", name}));
  CHECK((seen["foreignElements"] == 0 && seen["requests"] == 0));
  for (const std::string layer :
       {"Intensity", "Height", "Trajectory", "Loops", "Boundaries", "Markings", name.c_str()})
    CHECK(seen.at("layers").at(layer) == true);
  for (const int pixels : seen["statusPixels"]) CHECK(pixels > 10);

  const double scale = seen["start"]["metresPerPixel"];
  CHECK(seen["scaleBar"]["metres"].get<double>() ==
        Approx(scale * seen["scaleBar"]["pixels"].get<double>()).epsilon(0.03));
  CHECK(seen["zoomed"]["metresPerPixel"].get<double>() < scale / 1.5);
  for (const nlohmann::json& place : {seen["zoomed"]["place"], seen["dragged"], seen["fitted"]}) {
    for (const int axis : {0, 1})
      CHECK(place[axis].get<double>() == Approx(seen["start"]["place"][axis].get<double>()).margin(0.21));
  }
  CHECK(seen["lastScan"]["readout"] == "scan 59, tracking, x 59.0 m, y 0.0 m");
  CHECK(seen["lastScan"]["caption"] == "Speed, m/s 10");
  CHECK(seen["plotPixels"] > 1000);
}

TEST_CASE("the report of a long drive is small, and still shows one slow scan and the lost ones") {
  Report report = straight_drive(100'000);
  report.scans[777].processing_time = 0.4;
  PointCloud noise = random_cloud(1, 4000, 40);  // the hardest to compress
  for (Point3& point : noise.points) noise.intensities.push_back(std::exchange(point.z(), point.z() / 50));
  TopView view(40);
  for (int x = 0; x < 30'000; x += 20) view.add(noise, car_at(x, 0, x));
  CHECK(view.grid().tiles.size() < 250);
  const TemporaryFolder folder;
  write_report(folder / "report.html", report, view);
  CHECK(file_size(folder / "report.html") < 5'000'000);
  const nlohmann::json data = data_of(folder / "report.html");
  CHECK(std::ranges::max(data["plots"][2]["series"][0]["high"].get<std::vector<double>>()) == 400);
  CHECK_THAT(data["path"]["statuses"].get<std::string>(), mentions("0122") || mentions("0112"));
}

TEST_CASE("a report refuses parts that do not belong to its scans") {
  const TemporaryFolder folder;
  Report report = straight_drive(3);
  report.plots = {{"a", {{"b", {1, 2}}}}};
  CHECK_THROWS_WITH(write_report(folder / "a.html", report), mentions("one value for each scan"));
  report.loops = {{0, 3}};
  CHECK_THROWS_WITH(write_report(folder / "a.html", report), mentions("a loop names a scan"));
  CHECK(is_empty(folder.path()));
}

TEST_CASE("a report of errors turns a camera's path upright") {
  Trajectory truth;
  Trajectory estimate;
  for (int i = 0; i < 5; ++i) {
    truth.push_back(i, Pose3::from_translation({0, 0, 10.0 * i}));
    estimate.push_back(i, Pose3::from_translation({0, 0, 11.0 * i}));
  }
  const Report report = error_report(estimate, truth);
  CHECK(report.scans[4].position.isApprox(Vector3(44, 0, 0)));
  CHECK(report.plots[0].series[0].values[4] == Approx(4));
  CHECK(report.plots[0].series[1].values[4] == Approx(2));
  CHECK(report.plots[2].series[0].values[4] == Approx(1));
}

}  // namespace wayscan::test
