#pragma once

#include <memory>
#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

using ListViews = std::span<const std::span<const DocId>>;

// Stores some lists in one encoding, and decodes them for the benchmark.
class BenchmarkedCodec {
 public:
  virtual ~BenchmarkedCodec() = default;

  // Returns the size of the stored lists, not counting their directories.
  virtual uint64_t stored_bytes() const = 0;

  // Returns how many lists are stored in the default codec because this codec cannot hold them.
  virtual size_t diverted_lists() const { return 0; }

  // Decodes `count` lists, starting with list `first`. Writes each list in turn to the start of
  // `out`.
  virtual void Decode(size_t first, size_t count, std::span<DocId> out) = 0;
};

// These return the two baselines. The memcpy baseline keeps the lists in one contiguous array, and
// copies them out. The memset baseline only writes the same number of bytes.
std::unique_ptr<BenchmarkedCodec> MakeMemcpy(ListViews lists);
std::unique_ptr<BenchmarkedCodec> MakeMemset(ListViews lists);

// Returns a codec that stores `lists` as `postingd build` does, and decodes them with the decoder
// that the server uses.
std::unique_ptr<BenchmarkedCodec> MakeCodec(ListViews lists, const Codec& codec, double parameter,
                                            const ListDecoder& decoder);

// Like MakeCodec, for lists of frequencies.
std::unique_ptr<BenchmarkedCodec> MakeFrequencies(ListViews lists, const ListDecoder& decoder);

// Returns a codec that stores each list's gaps as varints, deflated at zlib's default level.
std::unique_ptr<BenchmarkedCodec> MakeZlib(ListViews lists);

}  // namespace postingd
