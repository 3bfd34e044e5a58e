// For a CPU, which runs the items of a work-group in turn: each decodes tiles of its own, with no
// barriers and no local memory.
DEVICE_FUNCTION void DecodeInThread(struct TileJob job, struct TileBits tile, uint layout,
                                    __global uint* out) {
  const struct TileHeader header = ReadHeader(tile, layout);
  const uint end = job.skipped + job.wanted;
  struct Cursor cursor = {0, 0};
  uint base = job.base;
  out += job.out_offset;
  for (uint first = 0; first < end; first += kDocIdsPerLane) {
    uint values[kDocIdsPerLane] = {0};
    const uint steps = DecodeEight(tile, header, first, &cursor, values);
    const uint place = first - job.skipped;  // It wraps before the first that is wanted.
    if (first >= job.skipped && first + kDocIdsPerLane <= end) {
      vstore8(vload8(0, values) + base, 0, out + place);
    } else {
#pragma unroll
      for (uint i = 0; i < kDocIdsPerLane; ++i) {
        if (place + i < job.wanted) out[place + i] = base + values[i];
      }
    }
    base += steps;
  }
}

// The commonest tile, in vectors: all 256 gaps, patched once, with both widths at most 8.
DEVICE_FUNCTION void DecodeNarrowPatched(struct TileJob job, struct TileBits tile,
                                         struct TileHeader header, __global uint* out) {
  const uint width = header.width, exception_width = header.exception_width;
  const uint8 places = (uint8)(0, 1, 2, 3, 4, 5, 6, 7);
  const uint kOnesInThreeBits = 0x32212110;  // A table with an entry in each four bits.
  uint8 before = job.base - 1;
  uint at = header.rest;
  for (uint first = 0; first < kDeviceTileDocIds; first += kDocIdsPerLane) {
    const uint packed = header.packed + first * width;
    uint8 steps = (uint8)((uint4)Read32(tile, packed), (uint4)Read32(tile, packed + 4 * width));
    steps = (steps >> places % 4 * width & LowMask(width)) + 1;

    const uint exceptions = ExceptionBits(tile, header, first);
    const uint middle = at + PopCount(exceptions & 15) * exception_width;
    const uint8 earlier = (uint8)exceptions >> (places & 4) & (((uint8)1 << places % 4) - 1);
    uint8 highs = (uint8)((uint4)Read32(tile, at), (uint4)Read32(tile, middle));
    highs >>= ((uint8)kOnesInThreeBits >> 4 * earlier & 3) * exception_width;
    steps += (highs & LowMask(exception_width) & -((uint8)exceptions >> places & 1)) << width;
    at += PopCount(exceptions) * exception_width;

    steps += (uint8)(0, steps.s012, 0, steps.s456);
    steps += (uint8)(0, 0, steps.s01, 0, 0, steps.s45);
    steps += (uint8)((uint4)0, steps.s3333);
    vstore8(before + steps, 0, out + job.out_offset + first);
    before += steps.s7;
  }
}

__kernel void DecodeTiles(const __global uint* restrict lists,
                          const __global struct DevicePiece* restrict pieces, uint piece_count,
                          __global uint* restrict out) {
  uint tile = get_global_id(0) * kTilesPerWarp;
  const uint end = min(tile + kTilesPerWarp, pieces[piece_count - 1].end_tile);
  for (const __global struct DevicePiece* piece = FindPiece(pieces, piece_count, tile); tile < end;
       ++tile) {
    piece += tile == piece->end_tile;
    const struct TileJob job = FindTile(lists, *piece, tile);
    const struct TileBits bits = BitsOf(job, lists + job.offset / 4);
    const uint layout = LayoutOf(bits, job.decoder);
    // The commonest layouts get loops of their own, with the others' branches compiled out.
    // Mesa's llvmpipe would take minutes to compile so many copies. The host defines ON_LLVMPIPE.
    if (ON_LLVMPIPE) {
      DecodeInThread(job, bits, layout, out);
    } else if (layout == kPatchedLayout) {
      const struct TileHeader header = ReadHeader(bits, kPatchedLayout);
      if (job.wanted == kDeviceTileDocIds && max(header.width, header.exception_width) <= 8) {
        DecodeNarrowPatched(job, bits, header, out);
      } else {
        DecodeInThread(job, bits, kPatchedLayout, out);
      }
    } else if (layout == kEliasFanoLayout) {
      DecodeInThread(job, bits, kEliasFanoLayout, out);
    } else if (layout == kBitmapLayout) {
      DecodeInThread(job, bits, kBitmapLayout, out);
    } else {
      DecodeInThread(job, bits, layout, out);
    }
  }
}
