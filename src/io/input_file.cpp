#include "io/input_file.hpp"

#include <unistd.h>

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
  std::FILE* const stream = std::fopen(path.c_str(), "rbe");
  if (stream == nullptr) throw FileError(path, system_cause());
  stream_.reset(stream, std::fclose);
  if (is_regular_file(status)) {
    size_ = std::filesystem::file_size(path, error);
    if (error) throw FileError(path, error.message());
  } else {
    drain_pipe();
  }
}

InputFile::InputFile(std::filesystem::path path, std::shared_ptr<std::FILE> stream, std::size_t start,
                     std::size_t size)
    : path_(std::move(path)), stream_(std::move(stream)), start_(start), size_(size) {}

void InputFile::drain_pipe() {
  constexpr std::size_t piece = 65536;
  while (std::feof(stream_.get()) == 0) {
    if (size_ > max_chunk_bytes) throw FileError(path_, "is a stream of over 1 GiB; save it as a file first");
    buffer_.resize(size_ + piece);
    size_ += std::fread(&buffer_[size_], 1, piece, stream_.get());
    if (std::ferror(stream_.get()) != 0) throw FileError(path_, system_cause());
  }
  stream_.reset();
}

void InputFile::require(std::size_t offset, std::size_t count) const {
  const std::size_t left = size_ - std::min(offset, size_);
  if (offset > size_ || count > left)
    malformed("is cut short: it needs {} bytes from byte {} on, but has {}", count, offset, left);
}

std::string_view InputFile::read(std::size_t offset, std::size_t count) {
  require(offset, count);
  if (!stream_) return std::string_view(buffer_).substr(offset, count);
  if (buffer_.size() < count) buffer_.resize(count);
  for (std::size_t done = 0; done < count;) {
    const ssize_t got = pread(fileno(stream_.get()), &buffer_[done], count - done,
                              static_cast<off_t>(start_ + offset + done));
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0)
      malformed("cannot be read at byte {}: {}", offset, got == 0 ? "it has shrunk" : system_cause());
    done += static_cast<std::size_t>(got);
  }
  return {buffer_.data(), count};
}

std::string_view InputFile::read_up_to(std::size_t offset, std::size_t count) {
  return offset < size_ ? read(offset, std::min(count, size_ - offset)) : std::string_view();
}

}  // namespace wayscan::detail
