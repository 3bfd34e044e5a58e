#pragma once

#include <span>
#include <string_view>

#include "kernels/codec.h"

namespace postingd {

std::span<const Codec* const> AllCodecs();

// Null if there is no such codec.
const Codec* FindCodec(CodecId id);
const Codec* FindCodec(std::string_view name);

// It holds every list, so it also stands in where another codec cannot.
const Codec& DefaultCodec();

}  // namespace postingd
