#include "kernels/codecs/registry.h"

#include <algorithm>
#include <array>

namespace postingd {

extern const Codec kAutoCodec, kPforCodec, kEfCodec, kBp128Codec, kForCodec, kQmxCodec, kVbyteCodec,
    kGroupVarintCodec, kVarintG8iuCodec, kV5bitsCodec, kSimple9Codec, kSimple16Codec,
    kSimple4bCodec, kSimple8bCodec, kVseCodec, kModified9Codec, kGammaCodec, kDeltaCodec,
    kGolombCodec, kRiceCodec;

namespace {

constexpr std::array kCodecs = {
    &kAutoCodec,      &kPforCodec,     &kEfCodec,          &kBp128Codec,      &kForCodec,
    &kQmxCodec,       &kVbyteCodec,    &kGroupVarintCodec, &kVarintG8iuCodec, &kV5bitsCodec,
    &kSimple9Codec,   &kSimple16Codec, &kSimple4bCodec,    &kSimple8bCodec,   &kVseCodec,
    &kModified9Codec, &kGammaCodec,    &kDeltaCodec,       &kGolombCodec,     &kRiceCodec,
};

template <typename Key>
const Codec* FindBy(Key Codec::* member, Key key) {
  const auto found = std::ranges::find(kCodecs, key, member);
  return found == kCodecs.end() ? nullptr : *found;
}

}  // namespace

std::span<const Codec* const> AllCodecs() { return kCodecs; }

const Codec* FindCodec(CodecId id) { return FindBy(&Codec::id, id); }

const Codec* FindCodec(std::string_view name) { return FindBy(&Codec::name, name); }

const Codec& DefaultCodec() { return kAutoCodec; }

}  // namespace postingd
