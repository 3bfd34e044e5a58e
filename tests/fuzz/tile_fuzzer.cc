// Every codec's checked decoder, and the tuned ones on whatever it accepts. An input is a codec, a
// count and a base, then a tile's bytes or the makings of a tile that is one bit from valid. The
// same bytes are also read as frequencies, which are then encoded again.
#include <fuzzer/FuzzedDataProvider.h>

#include "kernels/codecs/frequency_checks.h"
#include "kernels/codecs/registry.h"
#include "kernels/cpu/list_decoder.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

Bytes NearlyValid(FuzzedDataProvider& input, const Codec& codec, Tile& tile) {
  const auto flip = input.ConsumeIntegral<uint16_t>();
  const std::vector<DocId> doc_ids = FromGapFunction(tile.count, [&] {
    const auto width = input.ConsumeIntegralInRange(0, 32);
    return input.ConsumeIntegralInRange<uint32_t>(0, (uint64_t{1} << width) - 1);
  });
  tile.count = doc_ids.size();
  tile.base = std::min(tile.base, doc_ids[0]);
  Bytes bytes;
  if (!codec.encode(doc_ids, tile.base, codec.parameter.default_value, bytes)) return {};
  std::vector<DocId> decoded(tile.count);
  Demand(!codec.decode({bytes.data(), static_cast<uint32_t>(bytes.size()), tile.count, tile.base},
                       decoded.data()));
  Demand(decoded == doc_ids);
  if (flip / 8 < bytes.size()) bytes[flip / 8] ^= 1 << flip % 8;
  return bytes;
}

// Empty unless the bytes start with a tile, which every instruction set must then read alike.
std::vector<uint32_t> ReadAsFrequencies(const Bytes& bytes, uint32_t count) {
  Tile tile = {bytes.data(), static_cast<uint32_t>(bytes.size()), count, 0};
  if (CheckFrequencyTile(tile)) return {};
  std::vector<uint32_t> expected(count), decoded(count + kOutputSlack);
  DecodeFrequencyTile(tile, expected.data());
  Bytes padded(tile.size + kInputPadding, 0xFF);
  std::copy_n(bytes.data(), tile.size, padded.data());
  tile.data = padded.data();
  for (const Isa* isa : AllIsas()) {
    if (!isa->supported()) continue;
    isa->decode_frequencies(tile, decoded.data());
    Demand(std::equal(expected.begin(), expected.end(), decoded.begin()));
  }
  return expected;
}

void FuzzFrequencies(const Bytes& bytes, uint32_t count) {
  const std::vector<uint32_t> frequencies = ReadAsFrequencies(bytes, count);
  if (frequencies.empty()) return;
  Bytes encoded;
  EncodeFrequencyTile(frequencies, encoded);
  Demand(ReadAsFrequencies(encoded, count) == frequencies);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzedDataProvider input(data, size);
  const Codec& codec =
      *AllCodecs()[input.ConsumeIntegralInRange<size_t>(0, AllCodecs().size() - 1)];
  Tile tile = {.count = input.ConsumeIntegralInRange(1U, codec.tile_size),
               .base = input.ConsumeIntegral<DocId>()};
  const Bytes made = input.ConsumeBool() ? NearlyValid(input, codec, tile)
                                         : input.ConsumeRemainingBytes<uint8_t>();

  // Each array is exactly as large as the contract says, so that the sanitizer sees any excess.
  const Bytes exact(made.begin(), made.end());
  FuzzFrequencies(exact, std::min(tile.count, kFormTileSize));
  tile.data = exact.data();
  tile.size = exact.size();
  std::vector<DocId> expected(tile.count);
  const bool valid =
      !codec.decode(tile, expected.data()) && expected[0] >= tile.base && Increases(expected);

  Bytes padded(exact.size() + kInputPadding, 0xFF);
  std::ranges::copy(exact, padded.begin());
  tile.data = padded.data();
  for (const Isa* isa : AllIsas()) {
    if (!isa->supported()) continue;
    const ListDecoder decoder(*isa);
    std::vector<DocId> decoded(tile.count + kOutputSlack);
    Demand(valid == !decoder.DecodeUntrusted(codec.id, tile, decoded.data()));
    if (!valid) continue;
    decoder.DecodeTile(codec.id, tile, decoded.data());
    Demand(std::equal(expected.begin(), expected.end(), decoded.begin()));
  }
  return 0;
}

}  // namespace postingd::testing
