#include "io/bags/unpack.hpp"

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include <memory>
#include <span>

#include "io/malformed.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

struct DecodeStep {
  std::size_t consumed = 0;
  std::size_t produced = 0;
  bool ended = false;  // at the end of a frame
  bool failed = false;
};

class Lz4Decoder {
 public:
  Lz4Decoder() {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  }
  Lz4Decoder(const Lz4Decoder&) = delete;
  Lz4Decoder& operator=(const Lz4Decoder&) = delete;
  ~Lz4Decoder() { LZ4F_freeDecompressionContext(context_); }

  DecodeStep step(std::string_view in, std::span<char> out) {
    std::size_t consumed = in.size();
    std::size_t produced = out.size();
    const std::size_t code = LZ4F_decompress(context_, out.data(), &produced, in.data(), &consumed, nullptr);
    return {consumed, produced, code == 0, LZ4F_isError(code) != 0};
  }

 private:
  LZ4F_dctx* context_ = nullptr;
};

class ZstdDecoder {
 public:
  DecodeStep step(std::string_view in, std::span<char> out) {
    if (!context_) throw std::bad_alloc();
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t code = ZSTD_decompressStream(context_.get(), &to, &from);
    return {from.pos, to.pos, code == 0, ZSTD_isError(code) != 0};
  }

 private:
  std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

class Bz2Decoder {
 public:
  Bz2Decoder() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  Bz2Decoder(const Bz2Decoder&) = delete;
  Bz2Decoder& operator=(const Bz2Decoder&) = delete;
  ~Bz2Decoder() { BZ2_bzDecompressEnd(&stream_); }

  DecodeStep step(std::string_view in, std::span<char> out) {
    stream_.next_in = const_cast<char*>(in.data());  // it only reads
    stream_.avail_in = static_cast<unsigned>(in.size());
    stream_.next_out = out.data();
    stream_.avail_out = static_cast<unsigned>(out.size());
    const int code = BZ2_bzDecompress(&stream_);
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, code == BZ_STREAM_END, code < 0};
  }

 private:
  bz_stream stream_{};
};

template <class Decoder>
Unpacker::Result decode_frames(std::string_view packed, std::size_t limit, std::string& buffer) {
  Decoder decoder;
  const std::size_t room = limit + 1;  // one more, to tell data that is too long
  const std::size_t likely = std::min(room, 8 * packed.size() + 4096);
  if (buffer.size() < likely) buffer.resize(likely);
  for (std::size_t size = 0;;) {
    if (size == buffer.size()) buffer.resize(std::min(room, 2 * size));
    const DecodeStep step = decoder.step(packed, std::span(buffer).subspan(size));
    packed.remove_prefix(step.consumed);
    size += step.produced;
    const bool stuck = step.failed || size > limit || step.consumed + step.produced == 0;
    if (stuck || (step.ended && packed.empty())) return {{buffer.data(), size}, !stuck};
  }
}

}  // namespace

Compression compression_named(std::string_view name) {
  if (name.empty() || name == "none") return Compression::none;
  if (name == "lz4") return Compression::lz4;
  if (name == "zstd") return Compression::zstd;
  if (name == "bz2") return Compression::bz2;
  malformed("has the unknown compression {}", excerpt(name));
}

Unpacker::Result Unpacker::unpack(Compression compression, std::string_view packed, std::size_t limit) {
  if (compression == Compression::lz4) return decode_frames<Lz4Decoder>(packed, limit, buffer_);
  if (compression == Compression::zstd) return decode_frames<ZstdDecoder>(packed, limit, buffer_);
  if (compression == Compression::bz2) return decode_frames<Bz2Decoder>(packed, limit, buffer_);
  return {packed, true};
}

}  // namespace wayscan::detail
