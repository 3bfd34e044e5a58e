#pragma once

#include <memory>
#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

using ListViews = std::span<const std::span<const DocId>>;

// One way to keep some lists and get them back.
class BenchmarkedCodec {
 public:
  virtual ~BenchmarkedCodec() = default;

  // Without directories.
  virtual uint64_t stored_bytes() const = 0;

  // How many lists are in the default codec, because this one cannot hold them.
  virtual size_t diverted_lists() const { return 0; }

  // Writes `count` lists from `first` on, each in turn to the start of `out`.
  virtual void Decode(size_t first, size_t count, std::span<DocId> out) = 0;
};

// Each keeps the lists in one contiguous array. `memset` only writes as many bytes.
std::unique_ptr<BenchmarkedCodec> MakeMemcpy(ListViews lists);
std::unique_ptr<BenchmarkedCodec> MakeMemset(ListViews lists);

// As `build` stores lists, and through the backend that the server calls.
std::unique_ptr<BenchmarkedCodec> MakeCodec(ListViews lists, const Codec& codec, double parameter,
                                            const ListDecoder& decoder);

// The same for lists of frequencies.
std::unique_ptr<BenchmarkedCodec> MakeFrequencies(ListViews lists, const ListDecoder& decoder);

// Each list's gaps as varints, deflated at zlib's default level.
std::unique_ptr<BenchmarkedCodec> MakeZlib(ListViews lists);

}  // namespace postingd
