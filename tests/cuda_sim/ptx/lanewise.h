// Turns a function of one lane's operands into instructions, one for each PTX type.
#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <unordered_map>
#include <utility>

#include "tests/cuda_sim/ptx/warp.h"

namespace cuda_sim {

template <class... T>
struct Types {};

class LanewiseTable {
 public:
  struct Entry {
    Handler execute;
    size_t operand_count;
  };

  // Adds `name.u32` and so on for each type; an unsigned type also stands for `.b32`. `Function`
  // is a lambda like []<class T>(T a, uint32_t b), whose parameters are the source operands. It
  // is given the garbage in inactive lanes too, so it must not trap on any input.
  template <class... T, class Function>
  void Add(const char* name, Types<T...> /*types*/, Function /*function*/) {
    (Insert(name, std::is_signed_v<T>, sizeof(T),
            EntryFor<Function, T>(&Function::template operator()<T>)),
     ...);
  }

  void Add(const std::string& opcode, Entry entry) { entries_[opcode] = entry; }

  // Null if the opcode is unknown.
  const Entry* Find(const std::string& opcode) const {
    const auto found = entries_.find(opcode);
    return found == entries_.end() ? nullptr : &found->second;
  }

 private:
  template <class Function, class T, class... Source, size_t... kIndex>
  static Entry Bind(std::index_sequence<kIndex...> /*indices*/) {
    const Handler execute = [](Warp& warp, const Instruction& instruction) {
      const Register* const sources[] = {&warp.registers[instruction.operands[kIndex + 1]]...};
      warp.Assign(instruction.operands[0], [&](uint32_t lane) {
        return Function().template operator()<T>(sources[kIndex]->template Get<Source>(lane)...);
      });
    };
    return {execute, 1 + sizeof...(Source)};
  }

  template <class Function, class T, class Result, class... Source>
  static Entry EntryFor(Result (Function::* /*signature*/)(Source...) const) {
    return Bind<Function, T, Source...>(std::index_sequence_for<Source...>());
  }

  [[gnu::noinline]] void Insert(const std::string& name, bool is_signed, size_t bytes,
                                Entry entry) {
    const std::string bits = std::to_string(8 * bytes);
    Add(name + (is_signed ? ".s" : ".u") + bits, entry);
    if (!is_signed) Add(name + ".b" + bits, entry);
  }

  std::unordered_map<std::string, Entry> entries_;
};

}  // namespace cuda_sim
