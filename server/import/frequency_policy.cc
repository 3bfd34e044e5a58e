#include "server/import/frequency_policy.h"

#include "common/status.h"

namespace postingd {

absl::Status FrequencyPolicy::ReportFlaw(const absl::Status& flaw) {
  if (flaw.ok() || absl::IsAborted(flaw) || keep_ == KeepFrequencies::kYes) return flaw;
  if (std::exchange(kept_, false)) {
    notes_.push_back(
        fmt::format("kept only docIDs, without frequencies: {}: {}", input_, MessageOf(flaw)));
  }
  return absl::OkStatus();
}

absl::Status FrequencyPolicy::Absent(std::string_view cause) {
  if (keep_ == KeepFrequencies::kYes) {
    return InvalidArgument("has no frequencies, which --frequencies yes asks for: {}", cause);
  }
  kept_ = false;
  return absl::OkStatus();
}

}  // namespace postingd
