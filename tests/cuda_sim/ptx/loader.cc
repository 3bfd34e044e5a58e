// Parses one kernel of a PTX module, turning names into slots, addresses and instruction numbers.
#include <map>
#include <optional>
#include <string>

#include "tests/cuda_sim/fail.h"
#include "tests/cuda_sim/ptx/decode.h"
#include "tests/cuda_sim/ptx/kernel.h"
#include "tests/cuda_sim/ptx/tokens.h"
#include "tests/cuda_sim/ptx/warp.h"

namespace cuda_sim {
namespace {

using Scope = std::map<std::string, Slot>;

Scope SpecialRegisters() {
  Scope scope = {{"%laneid", kLaneId},          {"%warpid", kWarpId},
                 {"%lanemask_eq", kLaneMaskEq}, {"%lanemask_lt", kLaneMaskLt},
                 {"%lanemask_le", kLaneMaskLe}, {"%lanemask_gt", kLaneMaskGt},
                 {"%lanemask_ge", kLaneMaskGe}, {"_", kDiscard}};
  for (Slot axis = 0; axis < 3; ++axis) {
    const std::string suffix = {'.', "xyz"[axis]};
    scope["%tid" + suffix] = kThreadIndex + axis;
    scope["%ntid" + suffix] = kBlockSize + axis;
    scope["%ctaid" + suffix] = kBlockIndex + axis;
    scope["%nctaid" + suffix] = kGridSize + axis;
  }
  return scope;
}

void Unsupported(Warp& warp, const Instruction& /*instruction*/) {
  throw ThreadFault{warp.first_thread + warp.FirstActiveLane(),
                    "unknown instruction, modifier or operand"};
}

class Loader {
 public:
  explicit Loader(std::string_view ptx) : tokens_(ptx), scopes_{SpecialRegisters()} {
    scopes_[0]["WARP_SZ"] = ConstantSlot(kLanes);
  }

  Kernel Load(const std::string& name) {
    kernel_.name = name;
    ReadModuleUpToEntry();
    ReadSignature();
    ReadBody();
    kernel_.code.push_back({.flow = Flow::kExit});
    ResolveBranches();
    MarkIgnoredBytes();
    return std::move(kernel_);
  }

 private:
  // Labels are scoped like registers, so the jump records which scopes were open.
  struct Jump {
    size_t instruction;
    std::string label;
    std::vector<size_t> open_scopes;
  };

  void ReadModuleUpToEntry() {
    for (int depth = 0; !tokens_.AtEnd();) {
      if (auto variable = depth == 0 ? tokens_.TakeVariable() : std::nullopt) {
        module_variables_[variable->name] = *variable;
        continue;
      }
      const std::string_view token = tokens_.Take();
      if (token == ".entry" && tokens_.TakeIf(kernel_.name)) return;
      depth += (token == "{" || token == "(") - (token == "}" || token == ")");
    }
    Fail("the PTX has no kernel " + kernel_.name);
  }

  void ReadSignature() {
    tokens_.SkipPast("(");
    while (const auto parameter = tokens_.TakeVariable()) Declare(*parameter, scopes_[0]);
    while (tokens_.Peek() != "{") {
      if (tokens_.Take() != ".maxntid") continue;
      kernel_.max_threads = 1;
      while (ParseInteger(tokens_.Peek())) kernel_.max_threads *= tokens_.TakeInteger();
    }
  }

  void ReadBody() {
    do {
      if (tokens_.TakeIf("{")) {
        open_scopes_.push_back(scopes_.size());
        scopes_.emplace_back();
      } else if (tokens_.TakeIf("}")) {
        open_scopes_.pop_back();
      } else if (tokens_.TakeIf(".reg")) {
        ReadRegisters();
      } else if (tokens_.Peek().ends_with(':')) {
        ReadLabel();
      } else if (tokens_.TakeIf(".pragma") || tokens_.TakeIf(".param")) {
        tokens_.SkipPast(";");  // A .param here belongs to a call, which faults if it is reached.
      } else if (const auto variable = tokens_.TakeVariable()) {
        Declare(*variable, scopes_[open_scopes_.back()]);
        tokens_.SkipPast(";");
      } else {
        ReadInstruction();
      }
    } while (open_scopes_.size() > 1);
  }

  void ReadRegisters() {
    Scope& scope = scopes_[open_scopes_.back()];
    tokens_.Take();  // The type: every slot has room for any.
    while (!tokens_.TakeIf(";")) {
      const std::string name(tokens_.Take());
      if (!tokens_.TakeIf("<")) {
        scope[name] = kernel_.slot_count++;
        continue;
      }
      const uint64_t count = tokens_.TakeInteger();
      for (uint64_t i = 0; i < count; ++i) scope[name + std::to_string(i)] = kernel_.slot_count++;
      tokens_.SkipPast(">");
    }
  }

  void ReadLabel() {
    const std::string label(tokens_.Take());
    if (!tokens_.TakeIf(".branchtargets")) {
      scopes_[open_scopes_.back()][label] = kernel_.code.size();
      return;
    }
    while (!tokens_.TakeIf(";")) jump_tables_[label].push_back(std::string(tokens_.Take()) + ":");
  }

  void ReadInstruction() {
    Instruction instruction;
    operands_known_ = true;
    const std::string_view first_token = tokens_.Peek();
    if (tokens_.TakeIf("@")) {
      instruction.guard_negated = tokens_.TakeIf("!");
      instruction.guard = TakeOperand();
    }
    std::string opcode(tokens_.Take());
    if (opcode.starts_with("brx")) instruction.operands.push_back(TakeOperand());
    if (opcode.starts_with("bra") || opcode.starts_with("brx")) {
      jumps_.push_back({kernel_.code.size(), std::string(tokens_.Take()) + ":", open_scopes_});
    }
    ReadOperands(opcode, instruction);
    std::string text(first_token.begin(), tokens_.Take().begin());
    std::erase(text, '\t');

    if (!operands_known_ ||
        !(DecodeLoadStore(opcode, instruction) || DecodeArithmetic(opcode, instruction) ||
          DecodeControl(opcode, instruction))) {
      instruction = {.execute = Unsupported};
    }
    instruction.text = text;
    kernel_.code.push_back(std::move(instruction));
  }

  void ReadOperands(std::string& opcode, Instruction& instruction) {
    std::optional<Slot> second_result;
    while (tokens_.Peek() != ";") {
      if (tokens_.TakeIf("[")) {
        instruction.address = TakeOperand();
        if (tokens_.TakeIf("+")) instruction.offset = static_cast<int64_t>(tokens_.TakeInteger());
        tokens_.SkipPast("]");
      } else if (tokens_.TakeIf("|")) {
        second_result = TakeOperand();
      } else if (tokens_.TakeIf("{")) {
        if (opcode.starts_with("mov.")) {
          opcode.insert(4, instruction.operands.empty() ? "unpack." : "pack.");
        }
        while (!tokens_.TakeIf("}")) instruction.operands.push_back(TakeOperand());
      } else {
        instruction.operands.push_back(TakeOperand());
      }
    }
    if (second_result) instruction.operands.push_back(*second_result);
  }

  Slot TakeOperand() {
    const std::string name(tokens_.Take());
    if (const auto slot = Lookup(name, open_scopes_)) return *slot;
    if (const auto value = ParseInteger(name)) return scopes_[0][name] = ConstantSlot(*value);
    if (module_variables_.contains(name)) return Declare(module_variables_[name], scopes_[0]);
    operands_known_ = false;
    return kDiscard;
  }

  std::optional<Slot> Lookup(const std::string& name, const std::vector<size_t>& open) const {
    for (auto scope = open.rbegin(); scope != open.rend(); ++scope) {
      const auto found = scopes_[*scope].find(name);
      if (found != scopes_[*scope].end()) return found->second;
    }
    return std::nullopt;
  }

  Slot ConstantSlot(uint64_t value) {
    kernel_.constants.push_back({kernel_.slot_count, value});
    return kernel_.slot_count++;
  }

  // As an operand, a variable's name stands for its address.
  Slot Declare(const Variable& variable, Scope& scope) {
    kernel_.variables.push_back(variable);
    return scope[variable.name] = ConstantSlot(kernel_.variables.size() * kVariableSpacing);
  }

  void ResolveBranches() {
    for (const Jump& jump : jumps_) {
      const bool is_table = jump_tables_.contains(jump.label);
      for (const std::string& label :
           is_table ? jump_tables_[jump.label] : std::vector{jump.label}) {
        const auto target = Lookup(label, jump.open_scopes);
        if (!target) Fail("kernel " + kernel_.name + " has no label " + label);
        kernel_.code[jump.instruction].targets.push_back(*target);
      }
    }
  }

  // nvcc loads three words as four, and the fourth may be padding that nothing has written.
  void MarkIgnoredBytes() {
    std::vector<uint32_t> mentions(kernel_.slot_count);
    for (const Instruction& instruction : kernel_.code) {
      ++mentions[instruction.address];
      for (const Slot slot : instruction.operands) ++mentions[slot];
    }
    for (Instruction& load : kernel_.code) {
      if (!load.text.starts_with("ld.") || load.operands.size() != 4) continue;
      if (mentions[load.operands.back()] == 1) load.ignored_bytes = load.access_bytes / 4;
    }
  }

  Tokens tokens_;
  Kernel kernel_;
  std::vector<Scope> scopes_;  // A label keeps its colon, and maps to an instruction number.
  std::vector<size_t> open_scopes_ = {0};
  std::map<std::string, Variable> module_variables_;
  std::map<std::string, std::vector<std::string>> jump_tables_;
  std::vector<Jump> jumps_;
  bool operands_known_ = true;
};

}  // namespace

Kernel LoadKernel(std::string_view ptx, const std::string& name) { return Loader(ptx).Load(name); }

}  // namespace cuda_sim
