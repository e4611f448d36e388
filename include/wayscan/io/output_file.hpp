#pragma once

#include <filesystem>
#include <fstream>
#include <string_view>

namespace wayscan {

/// A file that appears whole or not at all. It grows as NAME.partial, which `commit` renames and which is
/// removed otherwise. Missing folders are made. Every failure, a full disk too, throws FileError.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();

 private:
  void check() const;

  std::filesystem::path path_;
  std::filesystem::path partial_;
  std::ofstream stream_;
};

/// Writes a whole file through an OutputFile.
void write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace wayscan
