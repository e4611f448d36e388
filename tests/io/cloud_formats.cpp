// PLY, LAS and text clouds, and what holds for every format.
#include <clocale>
#include <locale>

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::test {
namespace {

const std::vector<Point3> two_points{{1.5, 2, 3}, {4, 5, -6.25}};

template <class... Values>
std::string big_endian(Values... values) {
  const auto reversed = [](const std::string& bytes) { return std::string(bytes.rbegin(), bytes.rend()); };
  return (reversed(raw(values)) + ...);
}

struct GermanNumbers : std::numpunct<char> {
  [[nodiscard]] char do_decimal_point() const override { return ','; }
  [[nodiscard]] char do_thousands_sep() const override { return '.'; }
  [[nodiscard]] std::string do_grouping() const override { return "\3"; }
};

}  // namespace

TEST_CASE("random clouds survive every format, near the origin and at UTM coordinates") {
  const std::string name = GENERATE("a.pcd", "a.ply", "a.las", "a.xyz", "a.csv");
  const bool ascii = GENERATE(false, true);
  TemporaryFolder folder;
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    CAPTURE(name, ascii, seed);
    Random random(seed);
    PointCloud cloud = random_cloud(seed, static_cast<std::size_t>(random.uniform(2, 3000)), 200.0);
    if (seed % 2 == 0) cloud.origin = {500000.25, 5527515.847, 100};
    for (std::size_t i = 0; seed % 3 != 0 && i < cloud.size(); ++i) {
      cloud.intensities.push_back(std::floor(static_cast<float>(random.uniform(2, 255))));
      cloud.times.push_back(0.1F * static_cast<float>(i) / static_cast<float>(cloud.size()));
    }
    write_cloud(folder / name, cloud, {.ascii = ascii});
    const PointCloud read = read_cloud(folder / name);
    REQUIRE(read.size() == cloud.size());
    double worst = 0;
    for (std::size_t i = 0; i < cloud.size(); ++i)
      worst = std::max(worst, (read.position(i) - cloud.position(i)).norm());
    CHECK(worst <= (name == "a.las" || seed % 2 == 0 ? 1.2e-4 : 0));
    if (cloud.has_intensity()) CHECK(read.intensities == cloud.intensities);
    if (name != "a.xyz") CHECK(read.times == cloud.times);
  }
}

TEST_CASE("5527515.847 is written as it was read") {
  TemporaryFolder folder;
  const std::string text = "500000.123 5527515.847 12.5\n500100.001 5527400.002 13\n";
  const std::string name = GENERATE("b.pcd", "b.ply", "b.las", "b.csv");
  write_cloud(folder / name, read_cloud(folder.write("a.xyz", text)));
  write_cloud(folder / "c.xyz", read_cloud(folder / name));
  CHECK(contents(folder / "c.xyz").starts_with("500000.123 5527515.847 12.5"));
}

TEST_CASE("PLY properties are found in any order, case, type and byte order, among other elements") {
  const std::string properties =
      " 1.0\r\ncomment by hand\r\nelement face 1\r\nproperty list uchar int corners\r\nelement vertex 2\r\n"
      "property ushort Intensity\r\nproperty double X\r\nproperty float64 Y\r\nproperty float Z\r\n"
      "element camera 1\r\nproperty float focal\r\nend_header\r\n";
  const std::uint16_t seven = 7;
  const std::string text =
      GENERATE_COPY("ascii" + properties + "2 0 1\r\n7 1.5 2 3\r\n7 4 5 -6.25\r\n9\r\n",
                    "binary_little_endian" + properties +
                        raw('\2', 0, 1, seven, 1.5, 2.0, 3.0F, seven, 4.0, 5.0, -6.25F, 9.0F),
                    "binary_big_endian" + properties +
                        big_endian('\2', 0, 1, seven, 1.5, 2.0, 3.0F, seven, 4.0, 5.0, -6.25F, 9.0F));
  const PointCloud cloud = read_cloud(TemporaryFolder().write("a.ply", "ply\r\nformat " + text));
  CHECK(cloud.points == two_points);
  CHECK(cloud.intensities == std::vector<float>{7, 7});
}

TEST_CASE("LAS 1.4 has a wide count, other point formats and extra bytes") {
  std::string file = "LASF";
  file.resize(375);
  file.replace(24, 2, "\1\4");
  file.replace(94, 13, raw(std::uint16_t{375}, 375U, 0U, '\6', std::uint16_t{34}));
  file.replace(131, 48, raw(0.25, 0.25, 0.25, 1.0, 0.0, 0.0));
  file.replace(247, 8, raw(std::uint64_t{2}));
  const std::uint16_t seven = 7;
  file += raw(2, 8, 12, seven, 0.0, 100.0, 0U) + raw(12, 20, -25, seven, 0.0, 100.0625, 0U);
  TemporaryFolder folder;
  const PointCloud cloud = read_cloud(folder.write("a.las", file));
  CHECK(cloud.points == two_points);
  CHECK(cloud.times == std::vector{0.0F, 0.0625F});
  CHECK_THROWS_WITH(read_cloud(folder.write("a.las", file.substr(0, 420))), mentions("cut short"));
  CHECK_THROWS_WITH(read_cloud(folder.write("a.laz", file.replace(104, 1, "\x86"))),
                    mentions("pip install 'wayscan[laz]'"));
}

TEST_CASE("a text cloud is read as people save it") {
  const std::string text = GENERATE(
      as<std::string>{}, "1.5 2 3 7\n4 5 -6.25 7", "2\r\n1.5 2 3 7 0 0 0\r\n4 5 -6.25 7 0 0 0\r\n",
      "\xEF\xBB\xBFMy survey, day 2\n\nIntensity,Z,Y,X\n7,3,2,1.5\n\n7,-6.25,5,4\n,,,\n",
      "X;Y;Z;I\r1,5;2;3;7\r4;5;-6,25;7\r", "//X\tY\tZ\tScalar_Intensity\n1,5\t2\t3\t7\n4\t5\t-6,25\t7\n",
      "\"x [mm]\",\"y [cm]\",\"z\",\"label\",\"intensity\"\n1500,200,3,\"a, b\",7\n4000,500,-6.25,c,7\n",
      utf16("x,y,z,intensity\r\n1.5,2,3,7\r\n4,5,-6.25,7\r\n"));
  CAPTURE(text);
  const PointCloud cloud = read_cloud(TemporaryFolder().write("a.txt", text));
  CHECK(cloud.points == two_points);
  CHECK(cloud.intensities == std::vector<float>{7, 7});
}

TEST_CASE("text is written and read the same under a German locale") {
  TemporaryFolder folder;
  const std::locale before = std::locale::global(std::locale(std::locale(), new GermanNumbers));
  std::setlocale(LC_ALL, "de_DE.UTF-8");  // where it is installed
  write_cloud(folder / "a.xyz", {.points = {{1234.5, 2, 3}}});
  const PointCloud cloud = read_cloud(folder / "a.xyz");
  std::locale::global(before);
  CHECK(contents(folder / "a.xyz") == "1234.5 2 3\n");
  CHECK(cloud.points.at(0).x() == 1234.5);
}

TEST_CASE("what is ambiguous, damaged or past a limit is refused with the cause") {
  const std::string ply = "ply\nformat binary_little_endian 1.0\nelement vertex ";
  const std::string xyz = "\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
  std::string wide = "0";
  for (int i = 0; i < 2000; ++i) wide += " 0";
  const auto [bytes, cause] = GENERATE_COPY(table<std::string, std::string>(
      {{ply + "400000000" + xyz + "abc", "cut short"},
       {ply + "9000000000" + xyz, "must be from 0 to 500000000"},
       {ply + "1\n" + std::string(300000, '\n') + xyz, "no end_header"},
       {"1 2 3\n" + std::string(2'000'000, '1'), "line 2 is over the limit"},
       {wide, "over the limit of 1024"},
       {"1 2 3\n4 5\n", ":2: has 2 columns, but needs 3"},
       {"1 2 x\n4 5 6\n", ":1: 'x' is not a number"},
       {"x;y;z\n1,5;2;3\n1.234;2;3\n", ":3: '1.234' has another decimal mark"},
       {"x,y,z\n1,2,3\n#REF!,2,3\n", ":3: '#REF!' is not a number"},
       {"1 2 1.#INF\n", ":1: '1.#INF' is not a number"},
       {"x,y,z\n1,5,2,5,3,5\n", "decimal commas need semicolons"},
       {"a,b,c\n1,2,3\n", "does not name the columns x, y and z"},
       {"3\n1 2 3\n4 5 6\n", "has 2 points, but announces 3"},
       {"ASTM-E57", "pip install 'wayscan[e57]'"},
       {"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"}}));
  CHECK_THROWS_WITH(read_cloud(TemporaryFolder().write("a.txt", bytes)),
                    mentions("a.txt") && mentions(cause));
}

}  // namespace wayscan::test
