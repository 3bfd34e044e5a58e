#pragma once

#include <algorithm>
#include <vector>

#include "server/routing/route.h"
#include "server/rpc/admission/buffer_pool.h"

namespace postingd {

// Gives access to a step's decoded bytes by their offsets in the reply buffer where the step was
// laid out. A stretch that a device decoded is in that device's memory instead, and is sent from
// there.
class DecodedBuffer {
 public:
  // `own` is the step's reply buffer. Each stretch in a device's memory keeps `permit` until the
  // stretch has been sent.
  DecodedBuffer(const ReplyBuffer& own, const DecodeWork& work, const Permit& permit) {
    for (size_t i = 0; i < work.stretches.size(); ++i) {
      const auto& [offset, doc_ids, memory] = work.stretches[i];
      const size_t end =
          i + 1 < work.stretches.size() ? work.stretches[i + 1].offset : work.out.size();
      const std::span bytes(reinterpret_cast<uint8_t*>(doc_ids), (end - offset) * sizeof(DocId));
      stretches_.push_back({offset * sizeof(DocId), bytes,
                            memory ? ReplyBuffer::Around(bytes, memory, permit) : own});
    }
  }

  // Returns the address of the byte at offset `place`.
  uint8_t* At(size_t place) const {
    const Stretch& stretch = *Find(place);
    return stretch.bytes.data() + (place - stretch.place);
  }

  // Returns the bytes in [from, to) as slices, one for each stretch that the range touches.
  absl::InlinedVector<grpc::Slice, 1> Parts(size_t from, size_t to) const {
    absl::InlinedVector<grpc::Slice, 1> parts;
    for (const Stretch* stretch = Find(from); from < to; ++stretch) {
      const size_t end = std::min(to, stretch->place + stretch->bytes.size());
      const uint8_t* first = stretch->bytes.data() + (from - stretch->place);
      parts.push_back(stretch->buffer.Part(first, first + (end - from)));
      from = end;
    }
    return parts;
  }

 private:
  struct Stretch {
    size_t place;
    std::span<uint8_t> bytes;
    ReplyBuffer buffer;
  };

  const Stretch* Find(size_t place) const {
    return std::ranges::upper_bound(stretches_, place, {}, &Stretch::place) - 1;
  }

  absl::InlinedVector<Stretch, 1> stretches_;
};

}  // namespace postingd
