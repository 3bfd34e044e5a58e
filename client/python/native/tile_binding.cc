// Packed delivery.
#include <nanobind/stl/vector.h>

#include <functional>
#include <numeric>

#include "binding.h"
#include "kernels/codecs/registry.h"
#include "kernels/packed_frequencies.h"
#include "kernels/packed_tiles.h"

namespace postingd::python {
namespace {

// A copy that the decoders may read past.
std::unique_ptr<uint8_t[]> Padded(const Array<const uint8_t>& tiles) {
  auto padded = std::make_unique_for_overwrite<uint8_t[]>(tiles.size() + kInputPadding);
  std::fill_n(std::copy_n(tiles.data(), tiles.size(), padded.get()), kInputPadding, 0);
  return padded;
}

// Has `unpack` fill the array with pieces of these counts, unless they do not add up to its size.
bool FillPieces(std::span<const uint32_t> counts, const Array<uint32_t>& array, auto unpack) {
  const ListDecoder& decoder = Decoder();
  const std::span<uint32_t> out = SpanOf(array);
  if (std::accumulate(counts.begin(), counts.end(), uint64_t{0}) != out.size()) return false;
  return WithoutGil([&] { return unpack(decoder, counts, out); }, out.size() >= kDocIdsWorthTheGil);
}

// The `tiles` and `doc_ids` fields of one reply, read piece by piece.
class PackedReply {
 public:
  PackedReply(const Array<const uint8_t>& tiles, Array<const uint8_t> plain)
      : padded_(Padded(tiles)),
        plain_owner_(std::move(plain)),
        tiles_(padded_.get(), tiles.size()),
        plain_(SpanOf(plain_owner_)) {}

  bool exhausted() const { return tiles_.empty() && plain_.empty(); }

  bool Fill(const std::vector<uint32_t>& counts, const Array<uint32_t>& array) {
    return FillPieces(counts, array, std::bind_front(&PackedReply::Unpack, this));
  }

 private:
  bool Unpack(const ListDecoder& decoder, std::span<const uint32_t> counts, std::span<DocId> out) {
    for (const uint32_t count : counts) {
      if (tiles_.empty()) return false;
      if (tiles_.front() != kPlainPiece) {
        if (UnpackTiles(decoder, tiles_, count, out)) return false;
      } else {
        const size_t bytes = count * sizeof(DocId);
        if (bytes > plain_.size()) return false;
        std::copy_n(plain_.data(), bytes, reinterpret_cast<uint8_t*>(out.data()));
        plain_ = plain_.subspan(bytes);
        tiles_ = tiles_.subspan(1);
      }
      out = out.subspan(count);
    }
    return true;
  }

  std::unique_ptr<uint8_t[]> padded_;
  Array<const uint8_t> plain_owner_;
  std::span<const uint8_t> tiles_, plain_;  // What is left of each.
};

// The `frequency_tiles` field of one reply, read piece by piece.
class PackedFrequencies {
 public:
  explicit PackedFrequencies(const Array<const uint8_t>& tiles)
      : padded_(Padded(tiles)), tiles_(padded_.get(), tiles.size()) {}

  bool exhausted() const { return tiles_.empty(); }

  bool Fill(const std::vector<uint32_t>& counts, const Array<uint32_t>& array) {
    return FillPieces(counts, array, std::bind_front(&PackedFrequencies::Unpack, this));
  }

 private:
  bool Unpack(const ListDecoder& decoder, std::span<const uint32_t> counts,
              std::span<uint32_t> out) {
    for (const uint32_t count : counts) {
      if (UnpackFrequencies(decoder, tiles_, count, out)) return false;
      out = out.subspan(count);
    }
    return true;
  }

  std::unique_ptr<uint8_t[]> padded_;
  std::span<const uint8_t> tiles_;  // What is left.
};

}  // namespace

void BindTiles(nb::module_& module) {
  std::vector<int> codecs;
  for (const Codec* codec : AllCodecs()) codecs.push_back(static_cast<int>(codec->id));
  module.attr("CODECS") = codecs;
  module.attr("MAX_TILE_DOC_IDS") = kMaxTileDocIds;
  nb::class_<PackedReply>(module, "PackedReply")
      .def(nb::init<const Array<const uint8_t>&, Array<const uint8_t>>())
      .def_prop_ro("exhausted", &PackedReply::exhausted)
      .def("fill", &PackedReply::Fill, nb::arg(), nb::arg().noconvert());
  nb::class_<PackedFrequencies>(module, "PackedFrequencies")
      .def(nb::init<const Array<const uint8_t>&>())
      .def_prop_ro("exhausted", &PackedFrequencies::exhausted)
      .def("fill", &PackedFrequencies::Fill, nb::arg(), nb::arg().noconvert());
}

}  // namespace postingd::python
