// Instructions in which each lane computes from its own registers. A new one is a line here.
#include <algorithm>
#include <bit>

#include "tests/cuda_sim/ptx/bit_operations.h"
#include "tests/cuda_sim/ptx/decode.h"
#include "tests/cuda_sim/ptx/lanewise.h"

namespace cuda_sim {
namespace {

constexpr Types<uint16_t, int16_t, uint32_t, int32_t, uint64_t, int64_t> kIntegers;
constexpr Types<uint16_t, uint32_t, uint64_t> kUnsigned;
constexpr Types<int16_t, int32_t, int64_t> kSigned;
constexpr Types<uint16_t, int16_t, uint32_t, int32_t> kNarrow;
constexpr Types<uint32_t, int32_t, uint64_t, int64_t> kWords;
constexpr Types<uint32_t, uint64_t> kUnsignedWords;
constexpr Types<uint32_t> kU32;

void AddIntegerArithmetic(LanewiseTable& t) {
  t.Add("add", kIntegers, []<class T>(T a, T b) { return a + b; });
  t.Add("sub", kIntegers, []<class T>(T a, T b) { return a - b; });
  t.Add("mul.lo", kIntegers, []<class T>(T a, T b) { return a * b; });
  t.Add("mul.hi", kIntegers, []<class T>(T a, T b) { return MultiplyHigh(a, b); });
  t.Add("mul.wide", kNarrow, []<class T>(T a, T b) { return Wide<T>{a} * b; });
  t.Add("mad.lo", kIntegers, []<class T>(T a, T b, T c) { return a * b + c; });
  t.Add("mad.hi", kWords, []<class T>(T a, T b, T c) { return MultiplyHigh(a, b) + c; });
  t.Add("mad.wide", kNarrow, []<class T>(T a, T b, Wide<T> c) { return Wide<T>{a} * b + c; });
  t.Add("div", kIntegers, []<class T>(T a, T b) { return Divide(a, b); });
  t.Add("rem", kIntegers, []<class T>(T a, T b) { return a - Divide(a, b) * b; });
  t.Add("neg", kSigned, []<class T>(T a) { return -a; });
  t.Add("abs", kSigned, []<class T>(T a) { return a < 0 ? -a : a; });
  t.Add("min", kIntegers, []<class T>(T a, T b) { return a < b ? a : b; });
  t.Add("max", kIntegers, []<class T>(T a, T b) { return a < b ? b : a; });
}

void AddBitOperations(LanewiseTable& t) {
  t.Add("and", kUnsigned, []<class T>(T a, T b) { return a & b; });
  t.Add("or", kUnsigned, []<class T>(T a, T b) { return a | b; });
  t.Add("xor", kUnsigned, []<class T>(T a, T b) { return a ^ b; });
  t.Add("not", kUnsigned, []<class T>(T a) { return ~a; });
  t.Add("shl", kUnsigned, []<class T>(T a, uint32_t n) { return ShiftLeft(a, n); });
  t.Add("shr", kIntegers, []<class T>(T a, uint32_t n) { return ShiftRight(a, n); });
  t.Add("shf.l.wrap", kU32, []<class T>(T a, T b, T n) { return FunnelLeft(a, b, n % 32); });
  t.Add("shf.r.wrap", kU32, []<class T>(T a, T b, T n) { return FunnelRight(a, b, n % 32); });
  t.Add("shf.l.clamp", kU32,
        []<class T>(T a, T b, T n) { return n < 32 ? FunnelLeft(a, b, n) : a; });
  t.Add("shf.r.clamp", kU32,
        []<class T>(T a, T b, T n) { return n < 32 ? FunnelRight(a, b, n) : b; });
  t.Add("popc", kUnsignedWords, []<class T>(T a) { return std::popcount(a); });
  t.Add("clz", kUnsignedWords, []<class T>(T a) { return std::countl_zero(a); });
  t.Add("brev", kUnsignedWords, []<class T>(T a) { return ReverseBits(a); });
  t.Add("bfind", kWords, []<class T>(T a) { return FindHighBit(a); });
  t.Add("bfind.shiftamt", kWords, []<class T>(T a) { return ShiftToHighBit(a); });
  t.Add("bfe", kWords, []<class T>(T a, uint8_t at, uint8_t n) { return ExtractField(a, at, n); });
  t.Add("bfi", kUnsignedWords,
        []<class T>(T a, T b, uint8_t at, uint8_t n) { return InsertField(a, b, at, n); });
  t.Add("prmt", kU32, []<class T>(T a, T b, T c) { return PermuteBytes(a, b, c); });
  t.Add("lop3", kU32, []<class T>(T a, T b, T c, T f) { return ApplyTruthTable(a, b, c, f); });
  t.Add("fns", kU32, []<class T>(T a, T base, int32_t n) { return FindNthSet(a, base, n); });
}

void AddPredicates(LanewiseTable& t) {
  t.Add("setp.eq", kIntegers, []<class T>(T a, T b) { return a == b; });
  t.Add("setp.ne", kIntegers, []<class T>(T a, T b) { return a != b; });
  t.Add("setp.lt", kIntegers, []<class T>(T a, T b) { return a < b; });
  t.Add("setp.le", kIntegers, []<class T>(T a, T b) { return a <= b; });
  t.Add("setp.gt", kIntegers, []<class T>(T a, T b) { return a > b; });
  t.Add("setp.ge", kIntegers, []<class T>(T a, T b) { return a >= b; });
  t.Add("selp", kIntegers, []<class T>(T a, T b, uint32_t p) { return p & 1 ? a : b; });
  for (const std::string name : {"mov", "and", "or", "xor", "not"}) {
    t.Add(name + ".pred", *t.Find(name + ".b32"));
  }
}

// The result is extended to 64 bits because the register may be wider than the type.
template <class To>
void AddConversionsTo(LanewiseTable& t, const char* name) {
  constexpr Types<uint8_t, int8_t, uint16_t, int16_t, uint32_t, int32_t, uint64_t, int64_t> kFrom;
  t.Add(name, kFrom, []<class T>(T a) { return static_cast<int64_t>(static_cast<To>(a)); });
}

template <class Whole, class Half>
void Unpack(Warp& warp, const Instruction& instruction) {
  const Register whole = warp.registers[instruction.operands[2]];
  for (uint32_t half = 0; half < 2; ++half) {
    warp.Assign(instruction.operands[half], [&](uint32_t lane) {
      return static_cast<Half>(whole.Get<Whole>(lane) >> half * kBits<Half>);
    });
  }
}

void AddMoves(LanewiseTable& t) {
  t.Add("mov", kIntegers, []<class T>(T a) { return a; });
  // The loader gives these names to a mov from or to a vector.
  t.Add("mov.pack", kU32, []<class T>(uint16_t a, uint16_t b) { return T{b} << 16 | a; });
  t.Add("mov.pack", Types<uint64_t>(),
        []<class T>(uint32_t a, uint32_t b) { return T{b} << 32 | a; });
  t.Add("mov.unpack.b32", {Unpack<uint32_t, uint16_t>, 3});
  t.Add("mov.unpack.b64", {Unpack<uint64_t, uint32_t>, 3});
  // An address is the same number in every state space.
  for (const std::string space : {"global", "shared", "local", "const", "param"}) {
    t.Add("cvta." + space + ".u64", *t.Find("mov.u64"));
    t.Add("cvta.to." + space + ".u64", *t.Find("mov.u64"));
  }
  AddConversionsTo<uint8_t>(t, "cvt.u8");
  AddConversionsTo<int8_t>(t, "cvt.s8");
  AddConversionsTo<uint16_t>(t, "cvt.u16");
  AddConversionsTo<int16_t>(t, "cvt.s16");
  AddConversionsTo<uint32_t>(t, "cvt.u32");
  AddConversionsTo<int32_t>(t, "cvt.s32");
  AddConversionsTo<int64_t>(t, "cvt.u64");
  AddConversionsTo<int64_t>(t, "cvt.s64");
}

}  // namespace

bool DecodeArithmetic(const std::string& opcode, Instruction& instruction) {
  static const LanewiseTable* const table = [] {
    auto* t = new LanewiseTable;
    AddMoves(*t);
    AddIntegerArithmetic(*t);
    AddBitOperations(*t);
    AddPredicates(*t);
    return t;
  }();
  const LanewiseTable::Entry* entry = table->Find(opcode);
  if (entry == nullptr || entry->operand_count != instruction.operands.size()) return false;
  instruction.execute = entry->execute;
  return true;
}

}  // namespace cuda_sim
