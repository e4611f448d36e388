#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

namespace wayscan {

/// The base of everything wayscan throws. A match that fails is a status, not an exception.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A call was given a value that it cannot use.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// A file could not be read or written. The message is "path: cause" or "path:line: cause".
class FileError : public Error {
 public:
  FileError(const std::string& path, const std::string& cause) : Error(path + ": " + cause) {}
  FileError(const std::string& path, std::size_t line, const std::string& cause)
      : FileError(path + ":" + std::to_string(line), cause) {}
};

namespace detail {

inline void require(bool condition, const char* message) {
  if (!condition) throw InvalidArgument(message);
}

inline void require_positive(double value, const char* name) {
  if (!std::isfinite(value) || value <= 0) {
    throw InvalidArgument(std::string(name) + " must be positive and finite, not " + std::to_string(value));
  }
}

}  // namespace detail
}  // namespace wayscan
