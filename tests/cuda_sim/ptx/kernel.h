// A kernel, decoded from PTX into the form that the executor runs.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cuda_sim {

struct Instruction;
struct Warp;

// An index into a warp's registers. Constants and special registers have slots too.
using Slot = uint32_t;

enum FixedSlot : Slot {
  kThreadIndex = 0,  // This and the next three are x, y, z.
  kBlockSize = 3,
  kBlockIndex = 6,
  kGridSize = 9,
  kLaneId = 12,
  kWarpId,
  kLaneMaskEq,
  kLaneMaskLt,
  kLaneMaskLe,
  kLaneMaskGt,
  kLaneMaskGe,
  kDiscard,
  kUnguarded,
  kFixedSlotCount,
};

enum class Space { kGeneric, kGlobal, kShared, kLocal, kConst, kParam };

inline constexpr std::pair<std::string_view, Space> kSpaceNames[] = {
    {".global", Space::kGlobal}, {".shared", Space::kShared}, {".local", Space::kLocal},
    {".const", Space::kConst},   {".param", Space::kParam},
};

enum class Flow {
  kNext,
  kWarpCollective,  // Waits for the lanes that operand `members` names.
  kBlockBarrier,
  kBranch,
  kIndexedBranch,
  kExit,
};

// Runs an instruction on the warp's active lanes. Throws ThreadFault.
using Handler = void (*)(Warp&, const Instruction&);

struct Instruction {
  Handler execute = nullptr;
  Flow flow = Flow::kNext;
  Slot guard = kUnguarded;
  bool guard_negated = false;
  std::vector<Slot> operands;  // In PTX order, vectors flattened; the p of `d|p` comes last.
  Slot members = kDiscard;
  std::vector<uint32_t> targets;

  Space space = Space::kGeneric;
  Slot address = kDiscard;
  int64_t offset = 0;
  uint32_t access_bytes = 0;
  uint32_t ignored_bytes = 0;  // At the end of a vector load, going to registers nothing reads.

  std::string text;
};

// Variable i lives at address (i + 1) * kVariableSpacing in every state space. That is below all
// device pointers, and far enough from its neighbours that an overrun hits nothing.
inline constexpr uint64_t kVariableSpacing = 1 << 20;

struct Variable {
  std::string name;
  Space space = Space::kGlobal;
  bool sized_at_launch = false;
  std::vector<uint8_t> bytes;  // Its initial value.
};

struct Constant {
  Slot slot;
  uint64_t value;
};

struct Kernel {
  std::string name;
  std::vector<Instruction> code;
  std::vector<Variable> variables;  // Parameters first, in order.
  std::vector<Constant> constants;
  uint32_t slot_count = kFixedSlotCount;
  uint32_t max_threads = 1024;

  size_t BytesIn(Space space) const {
    size_t total = 0;
    for (const Variable& variable : variables) {
      if (variable.space == space) total += variable.bytes.size();
    }
    return total;
  }
};

// Decodes the entry `name` of a PTX module. What it cannot decode faults when a thread gets there.
Kernel LoadKernel(std::string_view ptx, const std::string& name);

}  // namespace cuda_sim
