#include "kernels/stored_frequencies.h"

#include "kernels/codecs/frequency_forms.h"

namespace postingd {

bool EncodeFrequencies(std::span<const uint32_t> frequencies, Bytes& out) {
  if (frequencies.size() > UINT32_MAX) return false;
  const StoredFrequencies list = {.count = static_cast<uint32_t>(frequencies.size())};
  const size_t start = out.size();
  out.resize(start + list.directory_size());
  for (size_t tile = 0; tile < list.tile_count(); ++tile) {
    if (tile > 0) Store<uint32_t>(&out[start + (tile - 1) * sizeof(uint32_t)], out.size() - start);
    const std::span rest = frequencies.subspan(tile * list.kTileSize);
    EncodeFrequencyTile(rest.first(std::min<size_t>(rest.size(), list.kTileSize)), out);
  }
  if (out.size() - start <= UINT32_MAX) return true;
  out.resize(start);
  return false;
}

}  // namespace postingd
