#pragma once

#include <utility>

#include "kernels/codecs/registry.h"
#include "kernels/cpu/isa.h"

namespace postingd::testing {

// The portable kernels, counting the tiles of `auto` that this thread decodes with them.
class CountingDecoder {
 public:
  CountingDecoder() : isa_(*AllIsas()[0]) {
    tiles_ = 0;
    isa_.decoder = [](CodecId codec) { return codec == CodecId::kAuto ? Decode : nullptr; };
  }

  const Isa& isa() const { return isa_; }

  // Since the last call.
  static size_t TakeTiles() { return std::exchange(tiles_, 0); }

 private:
  static void Decode(const Tile& tile, DocId* out) {
    ++tiles_;
    static_cast<void>(DefaultCodec().decode(tile, out));
  }

  static inline thread_local size_t tiles_ = 0;
  Isa isa_;
};

}  // namespace postingd::testing
