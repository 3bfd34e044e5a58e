// Branches, barriers, and the instructions in which the lanes of a warp work together.
#include <string_view>

#include "tests/cuda_sim/fail.h"
#include "tests/cuda_sim/ptx/block_memory.h"
#include "tests/cuda_sim/ptx/decode.h"
#include "tests/cuda_sim/ptx/warp.h"

namespace cuda_sim {
namespace {

enum class ShuffleMode { kUp, kDown, kButterfly, kIndex };

template <ShuffleMode kMode>
void Shuffle(Warp& warp, const Instruction& instruction) {
  const std::vector<Slot>& operands = instruction.operands;
  const Row& values = warp.registers[operands[1]].low;
  const Row& selectors = warp.registers[operands[2]].low;
  const Row& limits = warp.registers[operands[3]].low;
  const Row& members = warp.registers[instruction.members].low;
  Row sources;
  Row in_range;
  for (int32_t lane = 0; lane < static_cast<int32_t>(kLanes); ++lane) {
    const int32_t selector = selectors[lane] & 31;
    const int32_t segment_mask = limits[lane] >> 8 & 31;
    const int32_t bound = (lane & segment_mask) | (limits[lane] & 31 & ~segment_mask);
    int32_t source = (lane & segment_mask) | (selector & ~segment_mask);
    if (kMode == ShuffleMode::kUp) source = lane - selector;
    if (kMode == ShuffleMode::kDown) source = lane + selector;
    if (kMode == ShuffleMode::kButterfly) source = lane ^ selector;
    in_range[lane] = kMode == ShuffleMode::kUp ? source >= bound : source <= bound;
    sources[lane] = in_range[lane] != 0 ? source : lane;
  }
  warp.Assign(operands[0], [&](uint32_t lane) {
    const bool takes_part = (warp.active & members[lane] & kLaneBits[sources[lane]]) != 0;
    return takes_part ? values[sources[lane]] : kPoison;
  });
  if (operands.size() > 5) CopyLanes(in_range, warp.active, warp.registers[operands[5]].low);
}

template <auto kTally>
void Vote(Warp& warp, const Instruction& instruction) {
  const uint32_t ayes = warp.registers[instruction.operands[1]].TrueLanes();
  const Row& members = warp.registers[instruction.members].low;
  warp.Assign(instruction.operands[0], [&](uint32_t lane) {
    const uint32_t voters = members[lane] & warp.active;
    return kTally(ayes & voters, voters);
  });
}

uint32_t Ballot(uint32_t ayes, uint32_t /*voters*/) { return ayes; }
bool AnyAye(uint32_t ayes, uint32_t /*voters*/) { return ayes != 0; }
bool AllAye(uint32_t ayes, uint32_t voters) { return ayes == voters; }
bool Unanimous(uint32_t ayes, uint32_t voters) { return ayes == 0 || ayes == voters; }

void SyncWarp(Warp& warp, const Instruction& instruction) {
  const Row& members = warp.registers[instruction.members].low;
  for (uint32_t left = warp.active; left != 0;) {
    const uint32_t group = members[std::countr_zero(left)];
    warp.memory->races().SyncLanes(warp.first_thread, group);
    left &= ~group;
  }
}

void ActiveMask(Warp& warp, const Instruction& instruction) {
  warp.Assign(instruction.operands[0], [&](uint32_t) { return warp.active; });
}

void BarrierCount(Warp& warp, const Instruction& instruction) {
  warp.Assign(instruction.operands[0], [&](uint32_t) { return warp.barrier_votes; });
}

void BarrierAny(Warp& warp, const Instruction& instruction) {
  warp.Assign(instruction.operands[0], [&](uint32_t) { return warp.barrier_votes != 0; });
}

void BarrierAll(Warp& warp, const Instruction& instruction) {
  const bool all = warp.barrier_votes == warp.memory->thread_count();
  warp.Assign(instruction.operands[0], [&](uint32_t) { return all; });
}

void Trap(Warp& warp, const Instruction& /*instruction*/) {
  throw ThreadFault{warp.first_thread + warp.FirstActiveLane(), "trap"};
}

struct ControlEntry {
  std::string_view opcode;
  size_t operand_count;  // Labels aside. The last is a warp collective's member mask.
  Flow flow;
  Handler execute = nullptr;
};

constexpr ControlEntry kControlTable[] = {
    {"bra", 0, Flow::kBranch},
    {"bra.uni", 0, Flow::kBranch},
    {"brx.idx", 1, Flow::kIndexedBranch},
    {"brx.idx.uni", 1, Flow::kIndexedBranch},
    {"ret", 0, Flow::kExit},
    {"exit", 0, Flow::kExit},
    {"trap", 0, Flow::kNext, Trap},
    {"bar.sync", 1, Flow::kBlockBarrier},
    {"barrier.sync", 1, Flow::kBlockBarrier},
    {"bar.red.popc.u32", 3, Flow::kBlockBarrier, BarrierCount},
    {"bar.red.or.pred", 3, Flow::kBlockBarrier, BarrierAny},
    {"bar.red.and.pred", 3, Flow::kBlockBarrier, BarrierAll},
    {"activemask.b32", 1, Flow::kNext, ActiveMask},
    {"bar.warp.sync", 1, Flow::kWarpCollective, SyncWarp},
    {"shfl.sync.up.b32", 5, Flow::kWarpCollective, Shuffle<ShuffleMode::kUp>},
    {"shfl.sync.down.b32", 5, Flow::kWarpCollective, Shuffle<ShuffleMode::kDown>},
    {"shfl.sync.bfly.b32", 5, Flow::kWarpCollective, Shuffle<ShuffleMode::kButterfly>},
    {"shfl.sync.idx.b32", 5, Flow::kWarpCollective, Shuffle<ShuffleMode::kIndex>},
    {"vote.sync.ballot.b32", 3, Flow::kWarpCollective, Vote<Ballot>},
    {"vote.sync.any.pred", 3, Flow::kWarpCollective, Vote<AnyAye>},
    {"vote.sync.all.pred", 3, Flow::kWarpCollective, Vote<AllAye>},
    {"vote.sync.uni.pred", 3, Flow::kWarpCollective, Vote<Unanimous>},
};

}  // namespace

bool DecodeControl(const std::string& opcode, Instruction& instruction) {
  const size_t count = instruction.operands.size();
  for (const ControlEntry& entry : kControlTable) {
    if (entry.opcode != opcode) continue;
    const bool sets_predicate = opcode.starts_with("shfl") && count == entry.operand_count + 1;
    if (count != entry.operand_count && !sets_predicate) return false;
    instruction.flow = entry.flow;
    instruction.execute = entry.execute;
    if (entry.flow == Flow::kWarpCollective) {
      instruction.members = instruction.operands[entry.operand_count - 1];
    }
    return true;
  }
  return false;
}

}  // namespace cuda_sim
