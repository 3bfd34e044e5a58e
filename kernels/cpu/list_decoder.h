#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kernels/cpu/isa.h"
#include "kernels/decode_job.h"
#include "kernels/stored_frequencies.h"

namespace postingd {

// A buffer that is large enough for any decoder's output for any tile.
using TileBuffer = std::array<DocId, kMaxTileDocIds + kOutputSlack>;

// Decodes tiles and lists with one instruction set. Every tile must be followed by kInputPadding
// readable bytes. Safe to call from many threads.
class ListDecoder {
 public:
  explicit ListDecoder(const Isa& isa);

  const Isa& isa() const { return *isa_; }

  // Writes the docIDs of `tile` to `out`. The tile must have been verified, and `out` must have
  // room for kOutputSlack more values.
  void DecodeTile(CodecId codec, const Tile& tile, DocId* out) const {
    const Kernels& kernels = kernels_[static_cast<uint8_t>(codec)];
    if (kernels.tuned != nullptr) [[likely]] {
      kernels.tuned(tile, out);
    } else {
      static_cast<void>(kernels.codec->decode(tile, out));
    }
  }

  // Like DecodeTile, but the tile's bytes, its count and the codec number may all be invalid.
  // Returns the fault, if there is one.
  Fault DecodeUntrusted(CodecId codec, const Tile& tile, DocId* out) const {
    const Kernels& kernels = kernels_[static_cast<uint8_t>(codec)];
    if (kernels.checked_decoder != nullptr && tile.count - 1 < kernels.codec->tile_size &&
        kernels.checked_decoder(codec, kernels.tuned, tile, out)) [[likely]] {
      return {};
    }
    return DecodeOrFindFault(kernels, tile, out);
  }

  // Runs the jobs in order. Writes nothing outside `out`, but within `out` may overwrite up to
  // kOutputSlack values after each job's docIDs.
  void Decode(std::span<const DecodeJob> jobs, std::span<DocId> out) const;

  // Writes the frequencies at places `begin` up to `end` of a verified list to the front of `out`.
  // Writes nothing outside `out`, but may overwrite up to kOutputSlack values after the
  // frequencies.
  void DecodeFrequencies(const StoredFrequencies& list, uint32_t begin, uint32_t end,
                         std::span<uint32_t> out) const;

  // Like the overload above, but writes `count` frequencies of one tile, starting at place `skip`.
  // The tile must have passed CheckFrequencyTile.
  void DecodeFrequencies(const Tile& tile, uint32_t skip, uint32_t count,
                         std::span<uint32_t> out) const {
    if (skip == 0 && tile.count + kOutputSlack <= out.size() && count == tile.count) [[likely]] {
      return isa_->decode_frequencies(tile, out.data());
    }
    TileBuffer whole;
    isa_->decode_frequencies(tile, whole.data());
    std::copy_n(whole.data() + skip, count, out.data());
  }

  // Returns how many docIDs of a verified list are below `doc_id`. Decodes at most one tile.
  uint32_t CountBelow(const StoredList& list, uint64_t doc_id) const;

 private:
  struct Kernels {
    const Codec* codec = nullptr;
    TileDecoder tuned = nullptr;
    CheckedDecoder checked_decoder = nullptr;
  };

  static Fault DecodeOrFindFault(const Kernels& kernels, const Tile& tile, DocId* out);
  void DecodeTiles(const DecodeJob& job, std::span<DocId> out) const;

  const Isa* isa_;
  std::array<Kernels, 256> kernels_;
};

}  // namespace postingd
