#pragma once

#include <optional>

#include "kernels/device/device_piece.h"
#include "kernels/stored_list.h"

namespace postingd {

// Returns the device's decoder for `codec`, or nullopt if only the CPU decodes the codec.
constexpr std::optional<TileDecoderId> DeviceDecoderOf(CodecId codec) {
  switch (codec) {
    case CodecId::kAuto:
    case CodecId::kEf:
    case CodecId::kPfor:
      return kFormsDecoder;
    case CodecId::kBp128:
      return kBp128Decoder;
    case CodecId::kModified9:
      return kModified9Decoder;
    case CodecId::kRice:
      return kRiceDecoder;
    default:
      return std::nullopt;
  }
}

inline bool HasDeviceDecoder(const StoredList& list) {
  return DeviceDecoderOf(list.codec) && list.tile_size() <= kDeviceTileDocIds;
}

}  // namespace postingd
