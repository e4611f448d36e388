#include "wayscan/io/trajectory_file.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

TEST_CASE("trajectories come back as they were written") {
  TemporaryFolder folder;
  Trajectory path;
  path.push_back(1317042651.158069, Pose3::from_euler(0.1, 0.2, 3, {5527515.847, -1e-7, 3}));
  const TrajectoryFormat format =
      GENERATE(TrajectoryFormat::kitti, TrajectoryFormat::tum, TrajectoryFormat::euroc);
  write_trajectory(folder / "a.txt", path, format);
  const Trajectory read = read_trajectory(folder / "a.txt");
  CHECK(read.poses.at(0).translation() == path.poses[0].translation());
  CHECK(degrees_between(read.poses[0], path.poses[0]) < 1e-12);
  CHECK(read_trajectory_file(folder / "a.txt").format == format);
  CHECK(read.has_time() == (format != TrajectoryFormat::kitti));
  if (read.has_time())
    CHECK(std::abs(read.times[0] - path.times[0]) <= (format == TrajectoryFormat::tum ? 0 : 3e-7));
}

TEST_CASE("a trajectory is read as people save it") {
  const std::string text = GENERATE(
      as<std::string>{}, "0.5 1.5 2 3 0 0 0.6 0.8", "# t x y z\n\n0.5\t1.5\t2\t3\t0\t0\t0.6\t0.8  \r\n\r\n",
      "\xEF\xBB\xBFtime,x,y,z,qx,qy,qz,qw\r0.5, 1.5, 2, 3, 0, 0, 0.6, 0.8\r", "0,5;1,5;2;3;0;0;0,6;0,8\n",
      utf16("0.5 1.5 2 3 0 0 0.6 0.8\r\n"),
      "#timestamp [ns],x,y,z,q_w,q_x,q_y,q_z\n500000000,1.5,2,3,0.8,0,0,0.6\n",
      "Run 3\nQW;QZ;QY;QX;Z;Y;X [cm];Time [ms];Note\n0.8;0.6;0;0;3;2;150;500;fine\n",
      "0.5,1.5,2,3,0.8,0,0,0.6,0,0,0,0,0,0,0,0,0\n", "0.5 0.28 -0.96 0 1.5 0.96 0.28 0 2 0 0 1 3\n");
  const Trajectory path = read_trajectory(TemporaryFolder().write("a.txt", text));
  CHECK(path.times == std::vector{0.5});
  CHECK(path.poses.at(0).translation() == Vector3(1.5, 2, 3));
  CHECK(path.poses.at(0).yaw() == Approx(2 * std::asin(0.6)));
}

TEST_CASE("a bad trajectory is refused by line and cause") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>(
      {{"", "a.txt: the file is empty"},
       {"just words\n", "holds no poses"},
       {"0 0 0 0 0 0 0 1\n\n1 0 0 0 0 0 1\n", "a.txt:3: has 7 columns, but needs 8"},
       {"0 nan 0 0 0 0 0 1\n", ":1: 'nan' is not a finite number"},
       {"0 0 0 0 0 0 0 2\n", "unit quaternion"},
       {"1403715524907143168,1,2,3,0.8,0,0,0.6\n", "could be TUM (qx qy qz qw) or EuRoC"},
       {"0 0 0 0 0 0 1\n", ":1: has 7 columns, but needs 12 (KITTI), 8 (TUM)"},
       {"2 0 0 0 0 1 0 0 0 0 1 0\n", "not a rotation"}}));
  CHECK_THROWS_WITH(read_trajectory(TemporaryFolder().write("a.txt", text)), mentions(cause));
}

TEST_CASE("stamps that jump keep their order and their unit") {
  const auto [stamps, seconds] = GENERATE(table<std::vector<std::string>, std::vector<double>>(
      {{{"1", "0"}, {1, 0}},
       {{"1700000000.5", "2000000000.5"}, {1700000000.5, 2000000000.5}},
       {{"500", "750", "1700000000000", "1700000000250"}, {0.5, 0.75, 1700000000, 1700000000.25}},
       {{"1700000000000000", "1700000000250000", "500000", "750000"},
        {1700000000, 1700000000.25, 0.5, 0.75}}}));
  std::string text;
  for (const std::string& stamp : stamps) text += stamp + " 0 0 0 0 0 0 1\n";
  Notes notes;
  CHECK(read_trajectory(TemporaryFolder().write("a.txt", text), {.notify = notes}).times == seconds);
  CHECK_THAT(notes.text, mentions("the stamps jump by"));
}

TEST_CASE("a row without a pose is left out, unless only its place tells when it was") {
  TemporaryFolder folder;
  Notes notes;
  const auto stamped =
      folder.write("a.csv", "t,x,y,z,qx,qy,qz,qw\n1,,,,,,,\n2,0,0,0,0,0,0,1\n3,n/a,0,0,0,0,0,1\n");
  CHECK(read_trajectory(stamped, {.notify = notes}).times == std::vector{2.0});
  CHECK_THAT(notes.text, mentions("2 rows without a pose"));
  CHECK_THROWS_WITH(read_trajectory(folder.write("b.csv", "x,y,z,qx,qy,qz,qw\nn/a,0,0,0,0,0,1\n")),
                    mentions(":2: 'n/a'"));
}

TEST_CASE("an output file appears whole or not at all") {
  TemporaryFolder folder;
  const std::filesystem::path path = folder.write("a.txt", "old");
  OutputFile(path).write("abandoned");
  CHECK(contents(path) == "old");
  CHECK_FALSE(exists(folder / "a.txt.partial"));
  write_file(path, "new");
  CHECK(contents(path) == "new");
  CHECK_THROWS_WITH(write_file(path / "b.txt", ""), mentions("cannot make the folder"));
  if (std::filesystem::exists("/dev/full"))
    CHECK_THROWS_WITH(write_file("/dev/full", "x"), mentions("No space left"));
}

}  // namespace wayscan::test
