#include "common/input/compression.h"

#include <utility>

#include "common/input/archive_stream.h"
#include "common/input/gzip.h"
#include "common/status.h"

namespace postingd {

absl::StatusOr<Input> Decompress(Input file) {
  const auto marked = [](Input bytes, Compression compression) {
    bytes.set_compression(compression);
    return bytes;
  };
  const std::string_view start = file.Peek(Input::kSignatureBytes);
  if (start.starts_with("\x1F\x8B")) return marked(Gunzip(std::move(file)), Compression::kGzip);
  const std::optional<Packing> packing = DetectPacking(start);
  if (!packing || IsArchive(packing)) return file;
  POSTINGD_ASSIGN_OR_RETURN(auto stream, ArchiveStream::Open(std::move(file), *packing));
  POSTINGD_ASSIGN_OR_RETURN(const auto member, stream->NextMember());
  return marked(member ? Input(std::move(stream)) : Input::FromBytes(""), Compression::kOther);
}

std::string WithoutCompressionSuffix(std::string_view name) {
  for (const std::string_view suffix : kCompressionSuffixes) {
    if (name.ends_with(suffix)) return std::string(name.substr(0, name.size() - suffix.size()));
  }
  return std::string(name);
}

}  // namespace postingd
