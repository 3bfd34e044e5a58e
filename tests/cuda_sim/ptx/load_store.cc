// Loads, stores and atomics.
#include <algorithm>
#include <cstring>
#include <string_view>
#include <utility>

#include "tests/cuda_sim/ptx/block_memory.h"
#include "tests/cuda_sim/ptx/decode.h"
#include "tests/cuda_sim/ptx/warp.h"

namespace cuda_sim {
namespace {

template <class T>
T ReadAs(const uint8_t* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

// Addresses in the small state spaces may be held in 32-bit registers.
inline uint8_t* LocateLane(Warp& warp, const Instruction& instruction, uint32_t lane,
                           Access access) {
  uint64_t address = warp.registers[instruction.address].Get<uint64_t>(lane) + instruction.offset;
  if (instruction.space != Space::kGlobal && instruction.space != Space::kGeneric) {
    address = static_cast<uint32_t>(address);
  }
  return warp.memory->Locate(instruction, address, access, warp.first_thread + lane);
}

// Whether one lane's load can stand for all: the same address, in memory that they see alike and
// that keeps no record of its readers.
bool IsBroadcast(const Warp& warp, const Instruction& instruction) {
  const Space space = instruction.space;
  if (space != Space::kGlobal && space != Space::kParam && space != Space::kConst) return false;
  const Register& address = warp.registers[instruction.address];
  uint32_t differences = 0;
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    differences |= (address.low[lane] ^ address.low[0]) | (address.high[lane] ^ address.high[0]);
  }
  return differences == 0;
}

// Values are extended to 64 bits because the register may be wider than the type.
template <class T>
void Load(Warp& warp, const Instruction& instruction) {
  if (IsBroadcast(warp, instruction)) {
    const uint8_t* bytes = LocateLane(warp, instruction, warp.FirstActiveLane(), Access::kRead);
    for (const Slot slot : instruction.operands) {
      const T value = ReadAs<T>(std::exchange(bytes, bytes + sizeof(T)));
      warp.Assign(slot, [value](uint32_t) { return static_cast<int64_t>(value); });
    }
    return;
  }
  ForEachLane(warp.active, [&](uint32_t lane) {
    const uint8_t* bytes = LocateLane(warp, instruction, lane, Access::kRead);
    for (const Slot slot : instruction.operands) {
      warp.registers[slot].Set(lane, static_cast<int64_t>(ReadAs<T>(bytes)));
      bytes += sizeof(T);
    }
  });
}

template <class T>
void Store(Warp& warp, const Instruction& instruction) {
  ForEachLane(warp.active, [&](uint32_t lane) {
    uint8_t* bytes = LocateLane(warp, instruction, lane, Access::kWrite);
    for (const Slot slot : instruction.operands) {
      const T value = warp.registers[slot].Get<T>(lane);
      std::memcpy(bytes, &value, sizeof(T));
      bytes += sizeof(T);
    }
  });
}

// kCombine takes the old value and the first and last source operands, which differ only for cas.
template <class T, auto kCombine>
void Atomic(Warp& warp, const Instruction& instruction) {
  ForEachLane(warp.active, [&](uint32_t lane) {
    uint8_t* bytes = LocateLane(warp, instruction, lane, Access::kAtomic);
    const T old = ReadAs<T>(bytes);
    const T value = kCombine(old, warp.registers[instruction.operands[1]].Get<T>(lane),
                             warp.registers[instruction.operands.back()].Get<T>(lane));
    std::memcpy(bytes, &value, sizeof(T));
    warp.registers[instruction.operands[0]].Set(lane, old);
  });
}

template <class T>
Handler FindMemoryHandler(std::string_view name) {
  if (name == "ld" || name == "ldu") return Load<T>;
  if (name == "st") return Store<T>;
  if constexpr (sizeof(T) >= 4) {
    if (name == "atom.add") return Atomic<T, [](T old, T a, T) { return old + a; }>;
    if (name == "atom.and") return Atomic<T, [](T old, T a, T) { return old & a; }>;
    if (name == "atom.or") return Atomic<T, [](T old, T a, T) { return old | a; }>;
    if (name == "atom.xor") return Atomic<T, [](T old, T a, T) { return old ^ a; }>;
    if (name == "atom.min") return Atomic<T, [](T old, T a, T) { return std::min(old, a); }>;
    if (name == "atom.max") return Atomic<T, [](T old, T a, T) { return std::max(old, a); }>;
    if (name == "atom.exch") return Atomic<T, [](T, T a, T) { return a; }>;
    if (name == "atom.cas") return Atomic<T, [](T old, T a, T b) { return old == a ? b : old; }>;
  }
  return nullptr;
}

struct ElementType {
  std::string_view suffix;
  uint32_t bytes;
  Handler (*find_handler)(std::string_view name);
};

constexpr ElementType kElementTypes[] = {
    {".u8", 1, FindMemoryHandler<uint8_t>},   {".b8", 1, FindMemoryHandler<uint8_t>},
    {".u16", 2, FindMemoryHandler<uint16_t>}, {".b16", 2, FindMemoryHandler<uint16_t>},
    {".u32", 4, FindMemoryHandler<uint32_t>}, {".b32", 4, FindMemoryHandler<uint32_t>},
    {".u64", 8, FindMemoryHandler<uint64_t>}, {".b64", 8, FindMemoryHandler<uint64_t>},
    {".s8", 1, FindMemoryHandler<int8_t>},    {".s16", 2, FindMemoryHandler<int16_t>},
    {".s32", 4, FindMemoryHandler<int32_t>},  {".s64", 8, FindMemoryHandler<int64_t>},
};

// They steer caches, which the simulator does not have.
constexpr std::string_view kCacheModifiers[] = {".nc", ".volatile", ".ca", ".cg", ".cs",
                                                ".lu", ".cv",       ".wb", ".wt"};

// Removes `modifier` from `opcode`, and says whether it was there.
bool TakeModifier(std::string& opcode, std::string_view modifier) {
  const size_t at = (opcode + ".").find(std::string(modifier) + ".");
  if (at != std::string::npos) opcode.erase(at, modifier.size());
  return at != std::string::npos;
}

}  // namespace

bool DecodeLoadStore(const std::string& opcode, Instruction& instruction) {
  if (instruction.address == kDiscard) return false;
  std::string name = opcode;
  for (const auto& [modifier, space] : kSpaceNames) {
    if (TakeModifier(name, modifier)) instruction.space = space;
  }
  for (const std::string_view modifier : kCacheModifiers) TakeModifier(name, modifier);
  const uint32_t elements = TakeModifier(name, ".v4") ? 4 : TakeModifier(name, ".v2") ? 2 : 1;
  if (name.starts_with("red.")) {
    name.replace(0, 3, "atom");
    instruction.operands.insert(instruction.operands.begin(), kDiscard);
  }
  for (const ElementType& type : kElementTypes) {
    if (!TakeModifier(name, type.suffix)) continue;
    instruction.access_bytes = elements * type.bytes;
    instruction.execute = type.find_handler(name);
    const size_t operand_count = name == "atom.cas" ? 3 : name.starts_with("atom") ? 2 : elements;
    return instruction.execute != nullptr && instruction.operands.size() == operand_count;
  }
  return false;
}

}  // namespace cuda_sim
