// The instruction set. Each function is given an instruction with its operands filled in, and
// completes it if it knows the opcode with all its modifiers.
#pragma once

#include <string>

#include "tests/cuda_sim/ptx/kernel.h"

namespace cuda_sim {

bool DecodeArithmetic(const std::string& opcode, Instruction& instruction);
bool DecodeControl(const std::string& opcode, Instruction& instruction);
bool DecodeLoadStore(const std::string& opcode, Instruction& instruction);

}  // namespace cuda_sim
