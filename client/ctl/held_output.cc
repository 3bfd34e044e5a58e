#include "client/ctl/held_output.h"

#include "client/lib/restart.h"

namespace postingd::client {

absl::Status HeldOutput::Print(uint64_t max_held_bytes,
                               const std::function<absl::Status(HeldOutput&)>& print) {
  POSTINGD_ASSIGN_OR_RETURN(const auto out, OutputFile::Create("-"));
  bool printed_some = false;
  const auto attempt = [&] {
    HeldOutput held(*out, max_held_bytes);
    const absl::Status status = print(held);
    printed_some = held.released_;
    return status.ok() ? held.Release() : status;
  };
  POSTINGD_RETURN_IF_ERROR(RestartOnReload(attempt, [&] { return !printed_some; }));
  return out->Commit();
}

absl::Status HeldOutput::Write(std::string_view text) {
  constexpr size_t kMaxBufferBytes = 16 << 20;
  if (released_) return out_.Write(text);
  buffer_ += text;
  if (buffer_.size() < kMaxBufferBytes) return absl::OkStatus();
  const uint64_t before = spilled_.size();
  const bool held = before + buffer_.size() <= max_held_bytes_ && spilled_.Append(buffer_).ok();
  buffer_.erase(0, spilled_.size() - before);
  return held ? absl::OkStatus() : Release();
}

absl::Status HeldOutput::Release() {
  if (std::exchange(released_, true)) return absl::OkStatus();
  Input spilled = spilled_.Read(0, spilled_.size());
  for (std::string_view bytes; !(bytes = spilled.Peek(1)).empty(); spilled.Skip(bytes.size())) {
    POSTINGD_RETURN_IF_ERROR(out_.Write(bytes));
  }
  POSTINGD_RETURN_IF_ERROR(spilled.status());
  return out_.Write(std::exchange(buffer_, {}));
}

}  // namespace postingd::client
