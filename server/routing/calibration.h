// Finds the list lengths from which devices beat the CPU.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace postingd {

// The seconds that a backend takes to put this many docIDs of one list into a reply. Infinite if it
// cannot.
using DecodeTimer = std::function<double(uint32_t doc_ids)>;

// Times lengths up to `longest`, and returns a threshold for each device, or kNever. A list belongs
// to the device with the highest threshold that it reaches. A device has one only if, from there up
// to the next device's or to the longest list, it was the fastest and clearly beat the CPU.
std::vector<uint64_t> Calibrate(uint32_t longest, const DecodeTimer& cpu,
                                const std::vector<DecodeTimer>& devices);

}  // namespace postingd
