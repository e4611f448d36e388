#include "wayscan/io/output_file.hpp"

#include "io/input_file.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan {

OutputFile::OutputFile(std::filesystem::path path) : path_(std::move(path)) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path_, error);
  if (is_directory(status)) throw FileError(path_, "cannot write: it is a folder");
  // A rename would replace a device, a pipe or a link, and not write to it.
  if (!is_other(status)) {
    if (exists(status) && is_symlink(path_)) path_ = canonical(path_);
    error.clear();
    if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
    if (error) throw FileError(path_.parent_path(), "cannot make the folder: " + error.message());
    partial_ = path_.string() + ".partial";
  }
  stream_.open(partial_.empty() ? path_ : partial_, std::ios::binary);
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
  if (!partial_.empty()) std::filesystem::rename(partial_, path_, error);
  if (error) throw FileError(path_, "cannot write: " + error.message());
  partial_.clear();
}

void OutputFile::check() const {
  if (!stream_) throw FileError(path_, "cannot write: " + detail::system_cause());
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace wayscan
