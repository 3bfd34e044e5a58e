#pragma once

#include <span>
#include <string_view>

#include "kernels/codec.h"

namespace postingd {

std::span<const Codec* const> AllCodecs();

// Returns the codec with this ID or name, or null if there is none.
const Codec* FindCodec(CodecId id);
const Codec* FindCodec(std::string_view name);

// Returns the default codec. It can represent every list, so it is also the fallback for a list
// that another codec cannot represent.
const Codec& DefaultCodec();

}  // namespace postingd
