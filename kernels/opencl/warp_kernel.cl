// For a GPU: each 32 work-items decode tiles together. Those that have run out of tiles go on,
// since they must meet every barrier.
__kernel void DecodeTiles(const __global uint* restrict lists,
                          const __global struct DevicePiece* restrict pieces, uint piece_count,
                          __global uint* restrict out, __local uint4* memory) {
  __local uint* shared = (__local uint*)memory + get_local_id(0) / kWarpLanes * LOCAL_WORDS_A_WARP;
  const struct Warp warp = {get_local_id(0) % kWarpLanes, shared, shared + kWarpSharedWords};
  FindTiles(warp, lists, pieces, piece_count, get_global_id(0) / kWarpLanes * kTilesPerWarp);
  for (uint i = 0; i < kTilesPerWarp; ++i) {
    const struct TileJob job = MemoryOf(warp)->jobs[i];
    const struct TileBits tile = StageTile(warp, lists, job);
    DecodeStagedTile(warp, job, tile, LayoutOf(tile, job.decoder), out);
  }
}
