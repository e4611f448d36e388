#include "io/input_file.hpp"

#include <cerrno>

#include "io/limits.hpp"
#include "io/malformed.hpp"

namespace wayscan::detail {

std::string system_cause() { return std::generic_category().message(errno); }

InputFile::InputFile(const std::filesystem::path& path) : path_(path) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) throw FileError(path, error.message());
  if (is_directory(status)) throw FileError(path, "is a folder, not a file");
  stream_.open(path, std::ios::binary);
  if (!stream_) throw FileError(path, system_cause());
  if (is_regular_file(status)) {
    size_ = std::filesystem::file_size(path, error);
    if (error) throw FileError(path, error.message());
  } else {
    drain_pipe();
  }
}

void InputFile::drain_pipe() {
  constexpr std::size_t piece = 65536;
  while (stream_) {
    if (size_ > max_chunk_bytes) throw FileError(path_, "is a stream of over 1 GiB; save it as a file first");
    buffer_.resize(size_ + piece);
    size_ += static_cast<std::size_t>(stream_.read(&buffer_[size_], piece).gcount());
  }
  if (stream_.bad()) throw FileError(path_, system_cause());
  stream_.close();
}

void InputFile::require(std::size_t offset, std::size_t count) const {
  const std::size_t left = size_ - std::min(offset, size_);
  if (offset > size_ || count > left)
    malformed("is cut short: it needs {} bytes from byte {} on, but has {}", count, offset, left);
}

std::string_view InputFile::read(std::size_t offset, std::size_t count) {
  require(offset, count);
  if (!stream_.is_open()) return std::string_view(buffer_).substr(offset, count);
  if (buffer_.size() < count) buffer_.resize(count);
  stream_.clear();
  stream_.seekg(static_cast<std::streamoff>(offset));
  if (!stream_.read(buffer_.data(), static_cast<std::streamsize>(count)))
    malformed("cannot be read at byte {}: {}", offset, stream_.eof() ? "it has shrunk" : system_cause());
  return {buffer_.data(), count};
}

std::string_view InputFile::read_up_to(std::size_t offset, std::size_t count) {
  return offset < size_ ? read(offset, std::min(count, size_ - offset)) : std::string_view();
}

}  // namespace wayscan::detail
