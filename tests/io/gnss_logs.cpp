#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/sample_logs.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::test {
namespace {

std::vector<GnssFix> fixes_in(const std::string& text, Notes& notes) {
  return read_gnss(TemporaryFolder().write("log.txt", text), {.notify = notes});
}

std::vector<double> fix_times(const std::string& text, Notes& notes) {
  std::vector<double> times;
  for (const GnssFix& fix : fixes_in(text, notes)) times.push_back(fix.time);
  return times;
}

std::string gga_at(const std::string& clock, const std::string& quality = "1") {
  return nmea_sentence("GPGGA," + clock + ",4807.038,N,01131.000,E," + quality + ",08,0.9,545.4,M,46.9,M,,");
}

std::string rmc_at(const std::string& clock, const std::string& date, const std::string& status = "A") {
  return nmea_sentence("GPRMC," + clock + "," + status + ",4807.038,N,01131.000,E,22.4,84.4," + date + ",,");
}

}  // namespace

TEST_CASE("every format of GNSS log is known by its content, and gives the same fix") {
  const auto [text, has_sigmas] = GENERATE(from_range(sample_gnss_logs()));
  CAPTURE(text);
  TemporaryFolder folder;
  const auto path = folder.write("log.txt", text);
  if (!text.starts_with("1700")) CHECK(content_of(path) == Content::gnss);  // four bare numbers are a point
  const std::vector<GnssFix> fixes = read_gnss(path);
  REQUIRE(fixes.size() == 1);
  const auto& [time, place, sigma, vertical_sigma] = fixes[0];
  CHECK(time == 1700000000.5);
  CHECK((std::abs(place.latitude + 0.5) < 1e-8 && std::abs(place.longitude + 70.25) < 1e-8));
  CHECK(place.altitude == Approx(110).margin(1e-3));
  CHECK((has_sigmas ? std::abs(sigma - 0.5) < 1e-3 : std::isnan(sigma)));
  CHECK((has_sigmas ? std::abs(to_local(fixes).fixes[0].vertical_sigma - 2) < 1e-3
                    : std::isnan(vertical_sigma)));
}

TEST_CASE("NMEA keeps its date over midnight, and counts from midnight without one") {
  constexpr double new_year = 1704067200;
  Notes notes;
  const std::vector around{new_year - 1, new_year, new_year + 1};
  CHECK(fix_times(rmc_at("235959", "311223") + gga_at("000000") + gga_at("000001"), notes) == around);
  CHECK(fix_times(gga_at("235959") + gga_at("000000") + rmc_at("000001", "010124"), notes) == around);
  CHECK(fix_times(rmc_at("123519", "230394") + gga_at("000000") + rmc_at("000001", "010124"), notes) ==
        std::vector<double>{764426119, new_year, new_year + 1});
  CHECK(notes.text.empty());
  CHECK(fix_times(gga_at("235959") + gga_at("000000"), notes) == std::vector<double>{86399, 86400});
  CHECK_THAT(notes.text, mentions("from midnight"));
}

TEST_CASE("NMEA sentences that are damaged or have no fix are left out, with a note") {
  std::string changed = gga_at("123521");
  changed[15] = '9';
  Notes notes;
  const std::vector<GnssFix> fixes =
      fixes_in(rmc_at("000012", "060180", "V") + gga_at("123518", "0") +
                   "$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\n" +
                   gga_at("123520").substr(0, 57) + changed + gga_at("123522", "6"),
               notes);
  REQUIRE(fixes.size() == 1);
  CHECK((fixes[0].time == 764426119 && std::isnan(fixes[0].place.altitude)));
  CHECK(fixes[0].place.latitude == Approx(48.1173).epsilon(1e-12));
  CHECK_THAT(notes.text, mentions("2 NMEA sentences") && mentions("3 records have no fix"));
}

TEST_CASE("GPX points may lack their height or time, and the file its end") {
  Notes notes;
  const std::vector<GnssFix> fixes = fixes_in(
      "<gpx><trk><trkseg><trkpt lat='1' lon='2'><time>1970-01-01T00:00:05Z</time></trkpt></trkseg><trkseg>"
      "<trkpt lat='1' lon='3'/><trkpt lat='1' "
      "lon='4'><ele>7</ele><time>1970-01-01T00:00:06</time></trkpt><trkp",
      notes);
  REQUIRE(fixes.size() == 2);
  CHECK((std::isnan(fixes[0].place.altitude) && fixes[1].time == 6 && fixes[1].place.altitude == 7));
  CHECK_THAT(notes.text, mentions("cut short") && mentions("1 points without a time") && mentions("geoid"));
  CHECK(std::isnan(fixes_in("<gpx><rte><rtept lat='1' lon='2'/></rte></gpx>", notes).at(0).time));
}

TEST_CASE("GPS time loses the leap seconds of its date") {
  std::string text = "% GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m)\n";
  for (const char* time : {"2011/09/26 13:11:06", "2017/01/01 00:00:16", "2017/01/01 00:00:18"})
    text += std::string(time) + " 49 8 110 1 9 1 1 1 0 0 0\n";
  Notes notes;
  CHECK(fix_times(text + "2017/01/01 00:00:19 49 8", notes) ==
        std::vector<double>{1317042651, 1483228799, 1483228800});
  CHECK_THAT(notes.text, mentions("last line is cut short"));
}

TEST_CASE("a GNSS log that cannot be understood is refused with its cause") {
  const std::string header = "% GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m)\n";
  const auto [text, cause] = GENERATE_COPY(table<std::string, std::string>(
      {{gga_at("123519", "0"), "none of its NMEA sentences has a fix"},
       {"<gpx>\n<trkpt lat='north' lon='2'/></gpx>", "line 2: 'north' is not a number"},
       {"<gpx><trk></gpx>", "mismatched tag"},
       {"<!DOCTYPE gpx [<!ENTITY a 'b'>]><gpx/>", "declares an entity"},
       {"% (lat/lon/height=Tokyo/ellipsoidal)\n" + header, "Tokyo datum"},
       {header + "2288 1 49 8\n2288 2 49 8\n", "line 2"},
       {"time,lat,lon\n1,8.5E,49N\n", "cannot be E"},
       {"time,lat,lon\n1,-8.5N,49E\n", "cannot be N"},
       {"time,lat,N/S,lon,E/W\n1,8,N,49,O\n", "'O' is not a hemisphere"}}));
  CHECK_THROWS_WITH(read_gnss(TemporaryFolder().write("log.txt", text)), mentions(cause));
}

TEST_CASE("missing cells of a GNSS table cost only what they held, in its first row too") {
  const std::string missing = GENERATE("", "n/a", "NA", "null", "-", "#N/A", "NaN");
  const std::string separator = GENERATE(",", ";", "\t");
  std::vector<std::vector<std::string>> rows{{"1", "49", "8", missing},
                                             {"2", missing, missing, missing},
                                             {missing, "49", "8", "5"},
                                             {"4", "49", "8", "5"}};
  std::ranges::rotate(rows, rows.begin() + GENERATE(0, 1, 2));
  std::string text = "time" + separator + "lat" + separator + "lon" + separator + "alt\n";
  for (const auto& row : rows) {
    for (const std::string& cell : row) text += cell + (&cell == &row.back() ? "\n" : separator);
  }
  CAPTURE(text);
  Notes notes;
  const std::vector<GnssFix> fixes = fixes_in(text, notes);
  REQUIRE(fixes.size() == 2);
  CHECK((fixes[0].time == 1 && std::isnan(fixes[0].place.altitude) && fixes[1].place.altitude == 5));
  CHECK_THAT(notes.text, mentions("1 records have no fix") && mentions("1 rows without a stamp"));
}

TEST_CASE("hemispheres are told from other columns") {
  const auto [text, latitude, longitude] =
      GENERATE(table<std::string, double, double>({{"lats,lons,heading\n1,2,W\n", 1, 2},
                                                   {"t,lat,lon,ns\n0,3,4,9\n1,1,2,\n", 1, 2},
                                                   {"lat,lon,hemisphere\n1,2,SW\n", -1, -2},
                                                   {"lat,a,lon,b\n1,s,2,e\n", -1, 2},
                                                   {"t,lat,a,lon,b\n0,1,S,2,W\n1,3,,4,W\n", -1, -2},
                                                   {"LATITUDE N/S,LONGITUDE E/W\n1.0S,2.0E\n", -1, 2},
                                                   {"name;lat;N/S;lon;E/W\nP;-1;S;2;W\n", -1, -2}}));
  CAPTURE(text);
  Notes notes;
  const GeoPoint place = fixes_in(text, notes).back().place;
  CHECK((place.latitude == latitude && place.longitude == longitude));
}

TEST_CASE("a first row never passes for a title") {
  Notes notes;
  CHECK(fixes_in("time\tlat\tlon\tremark\n1\t49\t8\tstart, at the gate\n2\t49\t8\t\n", notes).size() == 2);
  CHECK(fixes_in("name;kind;lat;lon\nP;stop;49;8\nQ;;49;8\n", notes).size() == 2);
  CHECK_THROWS_WITH(fixes_in("time;lat;lon\n1;4?;8?\n2;49;8\n", notes), mentions(":2: '4?' is not a number"));
  CHECK_THROWS_WITH(fixes_in("1;4?;8?;5?\n2;49;8;5\n", notes), mentions(":1: '4?' is not a number"));
}

TEST_CASE("fixes on both sides of the antimeridian get an origin among them") {
  // The median of the numbers is the stray fix.
  const std::vector<GnssFix> fixes{{0, {0, 179.998, 0}},
                                   {1, {0, 179.999, 0}},
                                   {2, {0, 3, 0}},
                                   {3, {0, -179.999, 0}},
                                   {4, {0, -179.998, 0}}};
  const LocalFixes local = to_local(fixes);
  CHECK(std::abs(local.origin.longitude) > 179.99);
  const Vector3 way = local.fixes[4].position - local.fixes[0].position;
  CHECK((way - Vector3(4 * 111.319491, 0, 0)).norm() < 0.01);
}

}  // namespace wayscan::test
