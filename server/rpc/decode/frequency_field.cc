#include "server/rpc/decode/frequency_field.h"

#include "kernels/packed_frequencies.h"

namespace postingd {

void WriteFrequencies(const ResolvedRequest& request, const Piece& piece, std::span<uint32_t> out) {
  constexpr uint64_t kBetweenYields = 1 << 16;
  const StoredFrequencies list = request.FrequenciesOf(piece);
  for (uint32_t begin = piece.begin, end = 0; begin < piece.end; begin = end) {
    end = std::min<uint64_t>(piece.end, (begin / kBetweenYields + 1) * kBetweenYields);
    request.decoder().DecodeFrequencies(list, begin, end, out.subspan(begin - piece.begin));
    if (end - begin > list.kTileSize) YieldIfDue();
  }
}

size_t FrequencyFieldBound(const ResolvedRequest& request, std::span<const Piece> pieces) {
  size_t bytes = 0;
  for (const Piece& piece : pieces) {
    YieldIfDue(&piece - pieces.data());
    bytes += request.FrequencyBytes(piece);
  }
  return bytes;
}

uint8_t* WriteFrequencyField(const ResolvedRequest& request, std::span<const Piece> pieces,
                             uint8_t* out) {
  if (request.packs_frequencies()) {
    for (const Piece& piece : pieces) {
      YieldIfDue(&piece - pieces.data());
      out = PackFrequencies(request.FrequenciesOf(piece), piece.begin, piece.end, out);
    }
    return out;
  }
  const size_t size = FrequencyFieldBound(request, pieces);
  std::span rest(reinterpret_cast<uint32_t*>(out), size / sizeof(uint32_t));
  for (const Piece& piece : pieces) {
    YieldIfDue(&piece - pieces.data());
    WriteFrequencies(request, piece, rest);
    rest = rest.subspan(piece.count());
  }
  return out + size;
}

}  // namespace postingd
