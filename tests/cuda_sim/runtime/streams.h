#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <vector>

namespace cuda_sim {

struct Stream;

// The moment at which a stream has finished its first `position` pieces of work.
struct Milestone {
  std::shared_ptr<Stream> stream;
  uint64_t position = 0;

  bool IsReached() const;
  // Runs the work that must come before this moment, and no other.
  void Reach() const;
};

struct Stream : std::enable_shared_from_this<Stream> {
  struct Work {
    std::vector<Milestone> prerequisites;
    std::function<void()> run;
  };

  Milestone End() { return {shared_from_this(), finished + pending.size()}; }

  int device = 0;
  bool blocking = true;  // Whether its work is ordered with the default stream's.
  bool destroyed = false;
  uint64_t finished = 0;
  std::deque<Work> pending;
};

// Every stream. Work runs as late as CUDA allows: when something waits for it. Not thread-safe.
class Streams {
 public:
  Stream& Create(int device, bool blocking);
  // Its pending work still runs when the device is synchronised.
  void Destroy(Stream& stream);

  Stream& Default(int device);
  // Null unless `handle` is the address of a live stream.
  Stream* Find(const void* handle);

  Milestone Enqueue(Stream& stream, std::function<void()> run);
  void FinishDevice(int device);

 private:
  std::vector<std::shared_ptr<Stream>> streams_;
  std::map<int, Stream*> defaults_;
};

}  // namespace cuda_sim
