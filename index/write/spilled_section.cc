#include "index/write/spilled_section.h"

#include "common/status.h"

namespace postingd {
namespace {

constexpr size_t kSectionPartBytes = 64 << 10;

}  // namespace

SpilledSection::SpilledSection(pdx::Tag tag, const std::string& dir)
    : tag_(tag),
      file_(dir, "frequencies or documents"),
      checksum_(XXH3_createState(), XXH3_freeState) {
  XXH3_64bits_reset(checksum_.get());
}

absl::Status SpilledSection::Append(const void* data, size_t size) {
  for (std::string_view rest(static_cast<const char*>(data), size); !rest.empty();) {
    const std::string_view part = rest.substr(0, kSectionPartBytes - buffer_.size());
    buffer_ += part;
    rest.remove_prefix(part.size());
    if (buffer_.size() < kSectionPartBytes) break;
    XXH3_64bits_update(checksum_.get(), buffer_.data(), buffer_.size());
    POSTINGD_RETURN_IF_ERROR(file_.Append(buffer_));
    buffer_.clear();
  }
  return absl::OkStatus();
}

pdx::SectionEntry SpilledSection::entry() const {
  const decltype(checksum_) whole(XXH3_createState(), XXH3_freeState);
  XXH3_copyState(whole.get(), checksum_.get());
  XXH3_64bits_update(whole.get(), buffer_.data(), buffer_.size());
  return {tag_, 0, file_.size() + buffer_.size(), XXH3_64bits_digest(whole.get())};
}

absl::Status SpilledSection::Replay(
    const std::function<absl::Status(std::string_view)>& take) const {
  Input spilled = file_.Read(0, file_.size());
  std::string part(kSectionPartBytes, '\0');
  while (spilled.Read(part.data(), part.size())) POSTINGD_RETURN_IF_ERROR(take(part));
  POSTINGD_RETURN_IF_ERROR(spilled.status());
  return take(buffer_);
}

}  // namespace postingd
