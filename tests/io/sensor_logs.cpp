#include "wayscan/io/sensor_logs.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("GNSS logs are read by their headers, in any order and unit") {
  const std::string text = GENERATE(
      "time,latitude,longitude,altitude\n1700000000.5,49.25,8.5,110\n",
      "Drive 7\n\nLON;Lat [\xC2\xB0];Height (cm);Timestamp [ms]\n8,5;49,25;11000;1700000000500\n",
      "%time,field.header.stamp,field.status.status,field.latitude,field.longitude,field.altitude\n"
      "1,1700000000400000000,-1,1,1,1\n2,1700000000500000000,0,49.25,8.5,110\n",
      "utc\tlat\tlng\talt\n2023-11-14T23:13:20.5+01:00\t49.25\t8.5\t110\n2023-11-14T22:13:21Z\t\t\t\n",
      "sec,nsec,lat,lon,alt\n1700000000,500000000,49.25,8.5,110\n", "1700000000.5 49.25 8.5 110\n");
  CAPTURE(text);
  const std::vector<GnssFix> fixes = read_gnss(TemporaryFolder().write("a.csv", text));
  REQUIRE(fixes.size() == 1);
  CHECK(fixes[0].time == 1700000000.5);
  CHECK(fixes[0].place.latitude == Approx(49.25).epsilon(1e-14));
  CHECK((fixes[0].place.longitude == 8.5 && fixes[0].place.altitude == 110 && std::isnan(fixes[0].sigma)));
}

TEST_CASE("a stamp in two columns is their sum, in every log and trajectory") {
  const auto [names, cells] = GENERATE(table<std::string, std::string>(
      {{"secs,nsecs", "1700000000,250000000"},
       {"%time,field.header.stamp.secs,field.header.stamp.nsecs", "5,1700000000,250000000"},
       {"stamp.nanosec,stamp.sec", "250000000,1700000000"},
       {"time_sec,time_nsec", "1700000000,250000000"},
       {"timeSec,timeNsec", "1700000000,250000000"},
       {"tv_sec,tv_usec", "1700000000,250000"},
       {"Seconds,Microseconds", "1700000000,250000"},
       {"time [s],time [ms]", "1700000000,250"},
       {"timestamp,nanoseconds", "1700000000,250000000"},
       {"time_s,time_ns", "1700000000,1700000000250000000"},
       {"time,ns", "1700000000.25,12"}}));
  CAPTURE(names);
  TemporaryFolder folder;
  const auto path = folder.write("a.csv", names + ",lat,lon,speed,wx,wy,wz,ax,ay,az,x,y,z,qx,qy,qz,qw\n" +
                                              cells + ",1,2,3,0,0,0,0,0,9,1,2,3,0,0,0,1\n");
  for (const double time : {read_gnss(path).at(0).time, read_imu(path).at(0).time,
                            read_vehicle_log(path).at(0).time, read_trajectory(path).times.at(0)})
    CHECK(std::abs(time - 1700000000.25) < 1e-6);
}

TEST_CASE("dates that a spreadsheet turned into days are recognized") {
  const auto log =
      read_vehicle_log(TemporaryFolder().write("a.csv", "time,speed\n45292.5,1\n45292.50001,inf\n"));
  CHECK(log.at(0).time == 1704067200 + 43200);  // noon on 1 January 2024
  CHECK(std::isnan(log.at(1).speed));
}

TEST_CASE("a GNSS log that is ambiguous or wrong is refused") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>(
      {{"49.25,8.5,110\n", "needs a header"},
       {"time,lat,alt\n1,2,3\n", "no column 'longitude'"},
       {"time,lat,lon\n1,4915.00,830.00\n", ":2: 4915, 830 is not a latitude"},
       {"time,lat,lon\n1,0,0\n", "none of its GNSS records has a fix"},
       {"time,lat,lon\n1,49,25,8,5\n", "decimal commas need semicolons"},
       {"time,lat [furlong],lon\n1,2,3\n", "unknown unit 'furlong'"}}));
  CHECK_THROWS_WITH(read_gnss(TemporaryFolder().write("a.csv", text)), mentions(cause));
}

TEST_CASE("wheel and steering logs come out in SI units, sorted, with yaw from east") {
  TemporaryFolder folder;
  const auto path =
      folder.write("a.csv", "time,speed [km/h],steering_deg,heading\n2,36,-18,180\n1,72,9,45\n");
  Notes notes;
  const std::vector<VehicleReading> log = read_vehicle_log(path, {.notify = notes});
  CHECK((log.at(0).time == 1 && log[0].speed == 20));
  CHECK(log.at(1).steering == Approx(-pi / 10));
  CHECK(log[1].yaw == Approx(-pi / 2));
  CHECK_THAT(notes.text, mentions("taken as degrees") && mentions("clockwise from north"));
  CHECK(content_of(path) == Content::vehicle_log);
  CHECK(std::isnan(read_vehicle_log(folder.write("b.csv", "t,speed\n0,1\n")).at(0).steering));
}

TEST_CASE("an IMU log is read in EuRoC's form") {
  TemporaryFolder folder;
  const auto path =
      folder.write("data.csv",
                   "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
                   "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n2500000000,1,2,3,4,5,6\n");
  const ImuReading imu = read_imu(path).at(0);
  CHECK((imu.time == 2.5 && imu.turn_rate == Vector3(1, 2, 3) && imu.acceleration == Vector3(4, 5, 6)));
  CHECK(content_of(path) == Content::imu);
}

TEST_CASE("OXTS records give fixes, IMU readings and speed") {
  TemporaryFolder folder;
  std::string record = "49 8 110 0 0 0.5";
  for (int column = 6; column < 30; ++column) record += " " + std::to_string(column);
  folder.write("oxts/data/0000000001.txt", record);
  folder.write("oxts/timestamps.txt", "1970-01-01 00:00:01.0\n1970-01-01 00:00:01.25\n");
  const GnssFix fix = read_gnss(folder / GENERATE("", "oxts", "oxts/data")).at(0);
  CHECK((fix.time == 1.25 && fix.place.longitude == 8 && fix.sigma == 23));
  const ImuReading imu = read_imu(folder.path()).at(0);
  CHECK((imu.acceleration == Vector3(11, 12, 13) && imu.turn_rate == Vector3(17, 18, 19)));
  const VehicleReading vehicle = read_vehicle_log(folder / "oxts/data/0000000001.txt").at(0);
  CHECK((vehicle.speed == 8 && vehicle.yaw == 0.5 && std::isnan(vehicle.time)));
}

}  // namespace wayscan::test
