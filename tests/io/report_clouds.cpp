#include <numeric>

#include "support/browser.hpp"
#include "support/catch.hpp"
#include "wayscan/io/report.hpp"

namespace wayscan::test {
namespace {

/// A level square of `count` by `count` points, from `corner` on.
PointCloud level_square(const Vector3& corner, int count, float gap) {
  PointCloud cloud{.origin = corner};
  for (int row = 0; row < count; ++row) {
    for (int column = 0; column < count; ++column)
      cloud.points.emplace_back(gap * static_cast<float>(column), gap * static_cast<float>(row), 0.0F);
  }
  return cloud;
}

/// As the page's script unpacks them.
std::vector<Vector3> shown_points(const nlohmann::json& layer) {
  const std::string digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::string text = layer["points"];
  const Vector3 centre(layer["centre"].get<std::vector<double>>().data());
  const double step = layer["step"];
  const Vector3 corner = centre - Vector3::Constant(step * layer["halfWidth"].get<double>());
  const std::size_t inks = layer["hasIntensity"] ? 1 : 0;
  std::vector<Vector3> points;
  std::array<std::size_t, 3> place{};
  for (std::size_t at = 0; at < text.size(); at += inks) {
    for (std::size_t bit = 0, digit = 32; digit >= 32;) {
      digit = digits.find(text[at++]);
      for (unsigned k = 0; k < 5; ++k, ++bit) place[bit % 3] ^= (digit >> k & 1U) << (bit / 3);
    }
    points.emplace_back(corner + step * Vector<3, std::size_t>(place.data()).cast<double>());
  }
  return points;
}

}  // namespace

TEST_CASE("in a browser, a report's clouds turn, move, zoom, are sliced and change colour") {
  if (!has_browser()) return;
  const std::string name = "</script><img src=x><i>&amp;";
  const Vector3 corner(456'700, 5'487'600, 115);
  PointCloud ground = level_square(corner, 80, 0.5);
  for (const Point3& point : ground.points) ground.intensities.push_back(point.x() < 10 ? 90 : 10);
  ground.points[0].x() = ground.intensities[1] = NAN;
  Report report{.clouds = {{"unchanged", ground},
                           {name, level_square(corner + Vector3(30, 18, 4), 20, 0.2F)},
                           {"none"}},
                .colour_by_cloud = true};
  report.scans = {{0, corner + Vector3(5, 5, 2)}, {1, corner + Vector3(35, 5, 2)}};
  const TemporaryFolder folder;
  write_report(folder / "report.html", report);

  const nlohmann::json seen = use_in_browser(folder / "report.html", "use_cloud.js");
  INFO(seen.dump());
  const auto pixels = [&](const char* step, const char* hue) {
    return seen.at(step).at(hue).at("pixels").get<int>();
  };
  const auto roof = [&](const char* step, const char* axis) {
    return seen.at(step).at("yellow").at(axis).get<double>();
  };
  CHECK((seen["opensIn3d"] == true && seen["firstMode"] == "cloud" && seen["backOnTop"] == true));
  CHECK(seen["modes"] == nlohmann::json::array({"height", "intensity", "group"}));
  CHECK(seen["legend"] == nlohmann::json::array({"unchanged", name, "none", "Trajectory"}));
  CHECK((seen["foreignElements"] == 0 && seen["requests"] == 0));

  const int ground_pixels = pixels("cloud", "quiet");
  const int roof_pixels = pixels("cloud", "yellow");
  CHECK((ground_pixels > 50'000 && roof_pixels > 500 && pixels("cloud", "path") > 200));
  CHECK((pixels("height", "violet") > 0.9 * ground_pixels && pixels("height", "yellow") > 0.9 * roof_pixels));
  CHECK((pixels("intensity", "white") > 0.1 * ground_pixels && pixels("intensity", "yellow") == 0));
  CHECK(seen["intensity"]["white"]["x"] < seen["cloud"]["quiet"]["x"]);
  const Vector3 pointed(seen["pointed"].get<std::vector<double>>().data());
  CHECK(((pointed - corner - Vector3(31.9, 19.9, 4)).norm() < 0.5 && pointed.z() == 119));

  const double middle = seen["middle"][0];
  CHECK((roof("cloud", "x") > middle + 50 && roof("turned", "x") < middle - 50));
  CHECK(roof("moved", "x") - roof("cloud", "x") == Approx(50).margin(10));
  CHECK(roof("keyed", "x") - roof("cloud", "x") == Approx(80).margin(15));
  CHECK(roof("zoomed", "x") == Approx(roof("cloud", "x")).margin(5));
  CHECK(roof("centred", "x") == Approx(middle).margin(10));
  CHECK((pixels("zoomed", "yellow") > 1.5 * roof_pixels && pixels("pinched", "yellow") < 0.5 * roof_pixels));

  CHECK((pixels("below", "yellow") == 0 && pixels("below", "quiet") > 0.9 * ground_pixels));
  CHECK((pixels("above", "yellow") > 0.9 * roof_pixels && pixels("above", "quiet") < 0.01 * ground_pixels));
  CHECK((pixels("unticked", "yellow") == 0 && pixels("unticked", "path") == 0));
}

TEST_CASE("a report thins large clouds evenly, and keeps a small one whole") {
  PointCloud town = level_square({456'000, 5'487'000, 100}, 500, 4);
  for (const Point3& point : level_square(Vector3::Zero(), 600, 0.05F).points)
    town.points.push_back(point);  // a long stop
  town.intensities.resize(town.size());
  std::iota(town.intensities.begin(), town.intensities.end(), 0.0F);
  town.points.back() = (-town.origin).cast<float>();  // a missing return, at 0, 0, 0
  const PointCloud bollard = level_square({457'000.123, 5'488'000.456, 100.789}, 10, 0.03F);
  const TemporaryFolder folder;
  write_report(folder / "report.html", {.clouds = {{"town", town}, {"bollard", bollard}}});
  CHECK(file_size(folder / "report.html") < 2'600'000);

  const nlohmann::json layers = data_of(folder / "report.html").at("clouds");
  const std::vector<Vector3> shown = shown_points(layers[0]);
  CHECK((shown.size() == layers[0]["count"] && shown.size() > 399'000 && shown.size() <= 399'900));
  const auto away_from_stop = [&](const Vector3& point) { return (point - town.origin).maxCoeff() > 31; };
  CHECK(std::ranges::count_if(shown, away_from_stop) == 500 * 500 - 8 * 8);
  const std::vector<Vector3> small = shown_points(layers[1]);
  REQUIRE(small.size() == bollard.size());
  CHECK((small.front() - bollard.position(0)).cwiseAbs().maxCoeff() <= 0.005);
  CHECK((small.back() - bollard.position(99)).cwiseAbs().maxCoeff() <= 0.005);
}

TEST_CASE("a report has no 3D view without a finite point, and refuses a cloud with too few intensities") {
  const TemporaryFolder folder;
  Report report{.clouds = {{"empty"}, {"invalid", {.points = {{NAN, 0, 0}, {0, INFINITY, 0}}}}}};
  write_report(folder / "report.html", report);
  CHECK(!data_of(folder / "report.html").contains("clouds"));
  report.clouds[1].points.intensities = {1};
  CHECK_THROWS_AS(write_report(folder / "report.html", report), InvalidArgument);
}

}  // namespace wayscan::test
