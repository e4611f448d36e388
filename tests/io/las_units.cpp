// What a LAS file says about its units, and about points that do not count.
#include "support/catch.hpp"
#include "support/las_files.hpp"
#include "support/scoped_variable.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::test {
namespace {

constexpr double survey_foot = 1200.0 / 3937;  // m

/// Checks the metres per unit, across and up, and returns the notes.
std::string check_las_units(const LasRecord& record, double across, double up) {
  const std::vector<LasPoint> points{{{987000, 211000, 40}}};
  const Vector3 expected(987000 * across, 211000 * across, 40 * up);
  Notes notes;
  CAPTURE(record.content);
  for (const std::string& file : {las_file(1, points, {record}), las_file(6, points, {}, {record})})
    CHECK((read_cloud(TemporaryFolder().write("a.las", file), notes).position(0) - expected).norm() < 1e-3);
  return notes.text;
}

}  // namespace

TEST_CASE("LAS units come from GeoTIFF keys") {
  CHECK_THAT(check_las_units(geo_keys({{1024, 1}, {3072, 2263}, {3076, 9003}, {4099, 9001}}), survey_foot, 1),
             mentions("x and y in US survey foot") && mentions("z in metre"));
  CHECK_THAT(check_las_units(geo_keys({{2054, 9102}, {3072, 32610}, {3076, 9002}}), 0.3048, 0.3048),
             mentions("z presumably in foot"));
  check_las_units(geo_keys({{1024, 1}, {3072, 32610}, {4099, 9003}}), 1, survey_foot);
  CHECK_THAT(check_las_units(geo_keys({{1024, 1}, {3072, 32610}}), 1, 1), !mentions("LAS"));
}

TEST_CASE("LAS units come from WKT of both versions") {
  const std::string base = R"(GEOGCS["NAD83",UNIT["degree",0.0174532925199433]])";
  const std::string feet = R"(PROJCS["a [ftUS], ""b""",)" + base + R"(,UNIT["Foot_US",0.304800609601219])";
  check_las_units(wkt_record(feet + "]"), survey_foot, survey_foot);
  check_las_units(wkt_record(R"(COMPD_CS["c", )" + feet + "],\n VERT_CS[\"v\", UNIT[\"metre\", 1]]]"),
                  survey_foot, 1);
  check_las_units(wkt_record(feet + R"(],VERTCS["v",UNIT["Meter",1.0]])"), survey_foot, 1);
  check_las_units(wkt_record(feet + R"(,VERTCS["v",UNIT["US survey foot",1.0]]])"), survey_foot, survey_foot);
  check_las_units(wkt_record(R"(COMPOUNDCRS["c",PROJCRS["p",BASEGEOGCRS["g",ANGLEUNIT["degree",0.01745]],
      CONVERSION["t",PARAMETER["False easting",0,LENGTHUNIT["metre",1]]],CS[Cartesian,2],
      AXIS["x",east,LENGTHUNIT["foot",0.3048]],AXIS["y",north,LENGTHUNIT["foot",0.3048]]],
      VERTCRS["v",CS[vertical,1],AXIS["h",up],LENGTHUNIT["fathom",1.8288]]])"),
                  0.3048, 1.8288);
  CHECK_THAT(check_las_units(wkt_record(feet), 1, 1), mentions("unit is unknown"));
}

TEST_CASE("a LAS unit that only an EPSG code gives is looked up, or said to be unknown") {
  {
    const ScopedVariable nowhere("PROJ_DATA", TemporaryFolder().path());
    CHECK_THAT(check_las_units(geo_keys({{3072, 2263}}), 1, 1),
               mentions("unit is unknown") && mentions("proj-data"));
  }
  if (!std::filesystem::exists("/usr/share/proj/proj.db")) {
    std::cout << "SKIPPED: the rest needs the package proj-data\n";
    return;
  }
  const ScopedVariable folders("PROJ_DATA", "/nowhere:/usr/share/proj");
  check_las_units(geo_keys({{3072, 2263}, {4096, 5703}}), survey_foot, 1);
  check_las_units(geo_keys({{3072, 25832}, {4096, 6360}}), 1, survey_foot);
  check_las_units(geo_keys({{3072, 8767}}), survey_foot, survey_foot);
  check_las_units(geo_keys({{3076, 9005}}), 0.3047972654, 0.3047972654);
}

TEST_CASE("longitude and latitude in a LAS become metres, alike in neighbouring tiles") {
  // The positions are PROJ's, for +proj=tmerc +ellps=WGS84 with +lon_0=8 and -71.
  const auto [point, expected] =
      GENERATE(table<LasPoint, Vector3>({{{{84200000, 490110000, 11250}}, {30725.3469, 5430935.9465, 112.5}},
                                         {{{84212000, 490125000, 0}}, {30812.2077, 5431103.2473, 0}},
                                         {{{-706500000, -334500000, 0}}, {32541.6557, -3702711.6412, 0}}}));
  const LasRecord record = GENERATE(
      geo_keys({{1024, 2}, {2048, 4326}}), wkt_record(R"(GEOGCS["g",UNIT["degree",0.0174532925199433]])"),
      wkt_record(
          R"(GEODCRS["g",CS[ellipsoidal,2],AXIS["lat",north],ANGLEUNIT["degree",0.0174532925199433]])"));
  Notes notes;
  const PointCloud cloud = read_cloud(
      TemporaryFolder().write("a.las", las_file(0, {point}, {record}, {}, {1e-7, 1e-7, 0.01})), notes);
  CHECK((cloud.position(0) - expected).norm() < 1e-3);
  CHECK(cloud.intensities == std::vector<float>{7});
  CHECK_THAT(notes.text, mentions("+proj=tmerc"));
  CHECK_THAT(check_las_units(record, 1, 1), mentions("too large"));
}

TEST_CASE("withheld LAS points are left out, in every point format") {
  const auto format = static_cast<std::uint8_t>(GENERATE(range(0, 11)));
  std::vector<LasPoint> points;
  std::vector<Point3> kept;
  for (int i = 0; i < 7000; ++i) {
    points.push_back({{i, 1, 2}, i % 7 < 2 || i == 6999});
    if (!points.back().withheld) kept.emplace_back(static_cast<float>(i), 1, 2);
  }
  Notes notes;
  CHECK((read_cloud(TemporaryFolder().write("a.las", las_file(format, points)), notes).points == kept));
  CHECK_THAT(notes.text, mentions("2001 points are marked as withheld"));
}

}  // namespace wayscan::test
