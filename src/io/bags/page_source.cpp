#include "io/bags/page_source.hpp"

#include <algorithm>

#include "io/malformed.hpp"

namespace wayscan::detail {

PageSource::PageSource(InputFile& input) : name_(fmt::format("wayscan-{}", fmt::ptr(this))) {
  sqlite3_vfs* const usual = sqlite3_vfs_find(nullptr);
  if (usual == nullptr) throw Error("SQLite cannot start");
  system_ = {*usual, usual, {{}, &input}};
  system_.zName = name();
  system_.xOpen = open;
  sqlite3_vfs_register(&system_, 0);
}

PageSource::~PageSource() { sqlite3_vfs_unregister(&system_); }

/// The file is opened as usual, for its locks and its journal. Only its size and content are replaced.
int PageSource::open(sqlite3_vfs* self, const char* path, sqlite3_file* file, int flags, int* granted) {
  constexpr int version_without_mapping = 2;  // a file mapped into memory would bypass these methods
  auto& system = *static_cast<System*>(self);
  const int code = system.usual->xOpen(system.usual, path, file, flags, granted);
  if (code != SQLITE_OK || (flags & SQLITE_OPEN_MAIN_DB) == 0) return code;
  Methods& methods = system.methods = {*file->pMethods, system.methods.input};
  methods.iVersion = std::min(methods.iVersion, version_without_mapping);
  methods.xFileSize = [](sqlite3_file* opened, sqlite3_int64* size) {
    *size = static_cast<sqlite3_int64>(input_of(opened).size());
    return SQLITE_OK;
  };
  methods.xRead = [](sqlite3_file* opened, void* bytes, int count, sqlite3_int64 offset) {
    try {
      std::ranges::copy(input_of(opened).read(offset, count), static_cast<char*>(bytes));
      return SQLITE_OK;
    } catch (const std::exception&) {
      return SQLITE_CORRUPT;
    }
  };
  file->pMethods = &methods;
  return SQLITE_OK;
}

}  // namespace wayscan::detail
