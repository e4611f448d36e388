#include "support/catch.hpp"
#include "support/shell.hpp"

namespace wayscan::test {

TEST_CASE("a run records its settings, and they repeat it") {
  Shell shell;
  shell.write_street("a");
  shell.run("odometry a -o first --method srom --keep-small-objects --max-range 41.5 --stride 2");
  const std::string recorded = contents(shell / "first/used_settings.toml");
  for (const char* line : {"[odometry]\n", "method = \"srom\"\n", "remove-small-objects = false\n",
                           "max-range = 41.5\n", "first = 0\n"})
    CHECK_THAT(recorded, mentions(line));
  CHECK(shell.run("odometry a -o second --config first/used_settings.toml").status == 0);
  CHECK(contents(shell / "second/poses_tum.txt") == contents(shell / "first/poses_tum.txt"));
  CHECK(contents(shell / "second/used_settings.toml") == recorded);
}

TEST_CASE("every command reads the settings that it saves") {
  const Shell shell;
  const auto [command, flags] = GENERATE(table<std::string, std::string>(
      {{"map gone -o out", "--antenna 1,-2,.5 --gnss 'a \"b\".1' --topic 1.50 --no-loops"},
       {"localize gone gone -o out", "--initial 500000.25,5500000,-90 --filter particle"},
       {"boundaries gone -o out", "--vehicle v.csv --count 3"},
       {"merge gone -o out", "--threads 1"},
       {"stereo gone -o out", "--no-self-calibration"},
       {"fuse gone gone -o out", "--weight 0.25 --steps a.csv,-"},
       {"register gone gone", "--voxel-size 0.125"},
       {"optimize gone", "--robust cauchy"},
       {"eval gone gone", "--lengths 10,20 --plot a.html"},
       {"info gone", "--first 2"},
       {"convert gone out", "--format ply"},
       {"simulate -o /dev/null/a", "--seed 9999999999999999999 --length 1"},
       {"demo -o /dev/null/a", "--keep-scans"}}));
  const Outcome given = shell.run(command + " " + flags + " --save-config a.toml");
  const Outcome read = shell.run(command + " --config a.toml --save-config b.toml");
  INFO(command << given.err);
  CHECK((given.status == 1 && read.err == given.err));
  CHECK(!contents(shell / "a.toml").empty());
  CHECK(contents(shell / "b.toml") == contents(shell / "a.toml"));
}

TEST_CASE("a wrong setting is an error that names it") {
  Shell shell;
  const auto [text, message] = GENERATE(
      table<std::string, std::string>({{"[map]\ncell_sise = 1", "'cell_sise' is not a setting of map"},
                                       {"[boundary]\nstride = 1", "the table 'boundary' names no subcommand"},
                                       {"\nstride = 0", "a.toml:2: --stride"},
                                       {"stride = 1\nstride = 2", "a.toml:2: is not TOML"},
                                       {"method = srom", "a.toml:1: is not TOML"},
                                       {"no-markings = \"perhaps\"", "no-markings"},
                                       {"antenna = [1, 2]", "--antenna"},
                                       {"[boundaries.stride]", "a setting is a number"},
                                       {"poses = 'a'\nvehicle = 'b'", "--vehicle excludes --poses"}}));
  shell.write("a.toml", text);
  const Outcome outcome = shell.run("boundaries gone -o out --config a.toml");
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.err, mentions(message));
}

TEST_CASE("the command line comes before a command's table, and that before the top") {
  Shell shell;
  shell.write(
      "a.toml",
      "first = 1\nstride = 2\nkeep-small-objects = true\nposes = 'p'\n[boundaries]\nfirst = 3\nstride = 4\n");
  shell.run("boundaries gone -o out --config a.toml --first 5 --vehicle v --save-config b.toml");
  CHECK_THAT(contents(shell / "b.toml"), mentions("first = 5") && mentions("stride = 4") &&
                                             !mentions("poses =") &&
                                             mentions("remove-small-objects = false"));
}

}  // namespace wayscan::test
