#pragma once

#include <sqlite3.h>

#include "io/input_file.hpp"

namespace wayscan::detail {

/// A file system for SQLite that takes a database's pages from an InputFile. So it can read an unpacked copy,
/// which has no name. And a page that the file ends in fails, where SQLite would fill it with zeros that pass
/// for the end of a message. It must outlive the connection.
class PageSource {
 public:
  explicit PageSource(InputFile& input);
  PageSource(const PageSource&) = delete;
  PageSource& operator=(const PageSource&) = delete;
  ~PageSource();

  /// For sqlite3_open_v2.
  [[nodiscard]] const char* name() const { return name_.c_str(); }

 private:
  struct Methods : sqlite3_io_methods {
    InputFile* input;
  };

  struct System : sqlite3_vfs {
    sqlite3_vfs* usual;
    Methods methods;
  };

  static int open(sqlite3_vfs* self, const char* path, sqlite3_file* file, int flags, int* granted);
  static InputFile& input_of(sqlite3_file* file) {
    return *static_cast<const Methods*>(file->pMethods)->input;
  }

  std::string name_;
  System system_{};
};

}  // namespace wayscan::detail
