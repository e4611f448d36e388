// The program, run as a user runs it.
#pragma once

#include <sys/wait.h>

#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;

  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(out); }
  [[nodiscard]] double number(const char* key) const { return json().at(key).get<double>(); }
};

struct Shell : TemporaryFolder {
  Outcome run(const std::string& arguments) const { return script("wayscan " + arguments); }

  /// Runs shell commands in the folder, with the program on the path.
  [[nodiscard]] Outcome script(const std::string& commands) const {
    const std::string programs = std::filesystem::path(WAYSCAN_PROGRAM).parent_path();
    const std::string line =
        "cd '" + path().string() + "' && PATH='" + programs + "':$PATH && (" + commands + ") >.out 2>.err";
    const int status = std::system(line.c_str());
    return {WEXITSTATUS(status), contents(path() / ".out"), contents(path() / ".err")};
  }

  /// Five scans, a metre apart.
  void write_street(const std::string& folder) const {
    for (int i = 0; i < 5; ++i)
      write_cloud(path() / folder / (std::to_string(i) + ".bin"), cloud_at(street(), car_at(i), i));
  }
};

inline std::string in_quotes(const std::filesystem::path& path) { return "'" + path.string() + "'"; }

}  // namespace wayscan::test
