#include "io/bags/unpacked_copies.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zstd.h>

#include <cstdlib>

#include "io/malformed.hpp"
#include "io/scratch_folder.hpp"

namespace wayscan::detail {
namespace {

[[noreturn]] void fail_to_unpack(const InputFile& packed) {
  const std::string cause = system_cause();
  throw NoRoomToUnpack(packed.path(),
                       fmt::format("cannot be unpacked into {}: {}. Set TMPDIR to a folder with room for the "
                                   "whole bag, unpacked",
                                   scratch_place(), cause));
}

std::shared_ptr<std::FILE> nameless_file_for(const InputFile& packed) {
  std::string name = scratch_place() + "/wayscan-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor < 0) fail_to_unpack(packed);
  unlink(name.c_str());
  std::FILE* const stream = fdopen(descriptor, "w+b");
  if (stream != nullptr) return {stream, std::fclose};
  close(descriptor);
  fail_to_unpack(packed);
}

}  // namespace

InputFile UnpackedCopies::add(InputFile& packed, const Notify& notify) {
  if (!stream_) stream_ = nameless_file_for(packed);
  const std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  std::string piece(ZSTD_DStreamOutSize(), 0);
  const std::size_t start = size_;
  std::size_t code = 0;  // zstd's: 0 at the end of a frame
  for (std::size_t offset = 0;;) {
    const std::string_view bytes = packed.read_up_to(offset, ZSTD_DStreamInSize());
    if (bytes.empty() && code == 0) break;
    ZSTD_inBuffer from{bytes.data(), bytes.size(), 0};
    ZSTD_outBuffer to{piece.data(), piece.size(), 0};
    code = ZSTD_decompressStream(context.get(), &to, &from);
    if (std::fwrite(piece.data(), 1, to.pos, stream_.get()) != to.pos) fail_to_unpack(packed);
    offset += from.pos;
    size_ += to.pos;
    if (ZSTD_isError(code) != 0 || from.pos + to.pos == 0) break;
  }
  if (std::fflush(stream_.get()) != 0) fail_to_unpack(packed);
  if (code != 0)
    tell(notify, "{}: its compressed data is {}; what could be unpacked is read", packed.path().string(),
         ZSTD_isError(code) != 0 ? fmt::format("damaged ({})", ZSTD_getErrorName(code)) : "cut off");
  return {packed.path(), stream_, start, size_ - start};
}

}  // namespace wayscan::detail
