#include "server/import/record_queue.h"

#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

constexpr size_t kRecordBufferBytes = size_t{1} << 20;

// The name follows.
struct QueuedRecord {
  DocId doc_id;
  uint32_t length;
  uint32_t name_bytes;
};

}  // namespace

absl::Status RecordQueue::Add(const DocumentRecord& record) {
  const std::string& name = record.name;
  if (name.size() > kMaxNameBytes) {
    return InvalidArgument("name {} is longer than {} bytes", Quoted(name), kMaxNameBytes);
  }
  if (!IsValidUtf8(name)) {
    return InvalidArgument("name {} is not UTF-8; {}", Quoted(name), kEncodingAdvice);
  }
  const QueuedRecord queued = {record.doc_id, record.length, static_cast<uint32_t>(name.size())};
  buffer_.append(reinterpret_cast<const char*>(&queued), sizeof queued).append(name);
  if (buffer_.size() < kRecordBufferBytes) return absl::OkStatus();
  POSTINGD_RETURN_IF_ERROR(file_.Append(buffer_));
  buffer_.clear();
  return absl::OkStatus();
}

absl::StatusOr<bool> RecordQueue::Next(DocumentRecord& record) {
  if (!spilled_) {
    spilled_ = file_.Read(0, file_.size());
    buffered_ = Input::FromBytes(buffer_);
  }
  Input& input = spilled_->offset() < file_.size() ? *spilled_ : *buffered_;
  QueuedRecord queued{};
  const bool found = input.Read(&queued, sizeof queued);
  record.doc_id = queued.doc_id;
  record.length = queued.length;
  record.name.resize(found ? queued.name_bytes : 0);
  input.Read(record.name.data(), record.name.size());
  POSTINGD_RETURN_IF_ERROR(input.status());
  return found;
}

}  // namespace postingd
