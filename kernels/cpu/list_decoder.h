#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kernels/cpu/isa.h"
#include "kernels/decode_job.h"
#include "kernels/stored_frequencies.h"

namespace postingd {

// Room for any tile from any decoder.
using TileBuffer = std::array<DocId, kMaxTileDocIds + kOutputSlack>;

// Decodes tiles and lists with one instruction set. Every tile must be followed by kInputPadding
// readable bytes. Safe to call from many threads.
class ListDecoder {
 public:
  explicit ListDecoder(const Isa& isa);

  const Isa& isa() const { return *isa_; }

  // `tile` must have been verified, and `out` must have kOutputSlack to spare.
  void DecodeTile(CodecId codec, const Tile& tile, DocId* out) const {
    const Kernels& kernels = kernels_[static_cast<uint8_t>(codec)];
    if (kernels.tuned != nullptr) [[likely]] {
      kernels.tuned(tile, out);
    } else {
      static_cast<void>(kernels.codec->decode(tile, out));
    }
  }

  // The same for bytes, a count and a codec number from anywhere.
  Fault DecodeUntrusted(CodecId codec, const Tile& tile, DocId* out) const {
    const Kernels& kernels = kernels_[static_cast<uint8_t>(codec)];
    if (kernels.checked != nullptr && tile.count - 1 < kernels.codec->tile_size &&
        kernels.checked(codec, kernels.tuned, tile, out)) [[likely]] {
      return {};
    }
    return DecodeOrFindFault(kernels, tile, out);
  }

  // Runs the jobs in order. Touches nothing outside `out`, but within it may spoil up to
  // kOutputSlack docIDs after each job's own.
  void Decode(std::span<const DecodeJob> jobs, std::span<DocId> out) const;

  // Writes places `begin` to `end` of verified frequencies to the front of `out`. Touches
  // nothing outside `out`, but may spoil up to kOutputSlack values after its own.
  void DecodeFrequencies(const StoredFrequencies& list, uint32_t begin, uint32_t end,
                         std::span<uint32_t> out) const;

  // The same for `count` of a measured tile's, from place `skip`.
  void DecodeFrequencies(const Tile& tile, uint32_t skip, uint32_t count,
                         std::span<uint32_t> out) const {
    if (skip == 0 && tile.count + kOutputSlack <= out.size() && count == tile.count) [[likely]] {
      return isa_->decode_frequencies(tile, out.data());
    }
    TileBuffer whole;
    isa_->decode_frequencies(tile, whole.data());
    std::copy_n(whole.data() + skip, count, out.data());
  }

  // How many docIDs of a verified list are below `doc_id`. Decodes at most one tile.
  uint32_t CountBelow(const StoredList& list, uint64_t doc_id) const;

 private:
  struct Kernels {
    const Codec* codec = nullptr;
    TileDecoder tuned = nullptr;
    CheckedDecoder checked = nullptr;
  };

  static Fault DecodeOrFindFault(const Kernels& kernels, const Tile& tile, DocId* out);
  void DecodeTiles(const DecodeJob& job, std::span<DocId> out) const;

  const Isa* isa_;
  std::array<Kernels, 256> kernels_;
};

}  // namespace postingd
