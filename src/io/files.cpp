#include "io/files.hpp"

#include <cerrno>

#include "wayscan/core/error.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan {
namespace {

std::string system_cause() { return std::generic_category().message(errno); }

}  // namespace

detail::InputFile detail::open_input(const std::filesystem::path& path) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) throw FileError(path, error.message());
  if (is_directory(status)) throw FileError(path, "is a folder, not a file");
  InputFile file{std::ifstream(path, std::ios::binary)};
  if (!file.stream) throw FileError(path, system_cause());
  if (is_regular_file(status)) file.size = std::filesystem::file_size(path, error);
  if (error) throw FileError(path, error.message());
  return file;
}

std::string detail::read_bytes(const std::filesystem::path& path) {
  InputFile file = open_input(path);
  std::string bytes;
  const std::size_t chunk = std::max<std::size_t>(file.size + 1, 4096);  // a pipe has no size
  while (file.stream) {
    const std::size_t have = bytes.size();
    bytes.resize(have + chunk);
    file.stream.read(&bytes[have], static_cast<std::streamsize>(chunk));
    bytes.resize(have + static_cast<std::size_t>(file.stream.gcount()));
  }
  if (file.stream.bad()) throw FileError(path, system_cause());
  return bytes;
}

OutputFile::OutputFile(std::filesystem::path path)
    : path_(std::move(path)), partial_(path_.string() + ".partial") {
  std::error_code error;
  if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
  if (error) throw FileError(path_.parent_path(), "cannot make the folder: " + error.message());
  stream_.open(partial_, std::ios::binary);
  check();
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  if (!partial_.empty()) std::filesystem::remove(partial_, ignored);
}

void OutputFile::write(std::string_view bytes) {
  stream_.write(bytes.data(), std::ssize(bytes));
  check();
}

void OutputFile::commit() {
  stream_.close();
  check();
  std::error_code error;
  std::filesystem::rename(partial_, path_, error);
  if (error) throw FileError(path_, "cannot write: " + error.message());
  partial_.clear();
}

void OutputFile::check() const {
  if (!stream_) throw FileError(path_, "cannot write: " + system_cause());
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace wayscan
