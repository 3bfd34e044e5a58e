#include "tests/cuda_sim/runtime/streams.h"

#include <utility>

namespace cuda_sim {

bool Milestone::IsReached() const { return stream == nullptr || stream->finished >= position; }

void Milestone::Reach() const {
  while (!IsReached()) {
    const Stream::Work& work = stream->pending.front();
    for (const Milestone& prerequisite : work.prerequisites) prerequisite.Reach();
    work.run();
    stream->pending.pop_front();
    ++stream->finished;
  }
}

Stream& Streams::Create(int device, bool blocking) {
  Stream& stream = *streams_.emplace_back(std::make_shared<Stream>());
  stream.device = device;
  stream.blocking = blocking;
  return stream;
}

void Streams::Destroy(Stream& stream) {
  stream.destroyed = true;
  std::erase_if(streams_,
                [](const auto& each) { return each->destroyed && each->pending.empty(); });
}

Stream& Streams::Default(int device) {
  Stream*& stream = defaults_[device];
  if (stream == nullptr) stream = &Create(device, /*blocking=*/true);
  return *stream;
}

Stream* Streams::Find(const void* handle) {
  for (const auto& stream : streams_) {
    if (stream.get() == handle && !stream->destroyed) return stream.get();
  }
  return nullptr;
}

Milestone Streams::Enqueue(Stream& stream, std::function<void()> run) {
  const Stream* default_stream = &Default(stream.device);
  Stream::Work work{.run = std::move(run)};
  for (const auto& other : streams_) {
    const bool ordered = other->device == stream.device && other->blocking && stream.blocking &&
                         (&stream == default_stream) != (other.get() == default_stream);
    if (ordered && !other->pending.empty()) work.prerequisites.push_back(other->End());
  }
  stream.pending.push_back(std::move(work));
  return stream.End();
}

void Streams::FinishDevice(int device) {
  // Newest first, so that work which relies on an older stream without waiting for it shows.
  for (auto stream = streams_.rbegin(); stream != streams_.rend(); ++stream) {
    if ((*stream)->device == device) (*stream)->End().Reach();
  }
}

}  // namespace cuda_sim
