__kernel void DecodeTiles(const __global uint* restrict lists,
                          const __global struct DeviceTile* restrict tiles,
                          __global uint* restrict out, __local uint* block) {
  DecodeDeviceTile(block, lists, tiles[get_group_id(0)], out);
}
