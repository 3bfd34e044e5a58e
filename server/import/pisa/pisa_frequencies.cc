#include "server/import/pisa/pisa_frequencies.h"

#include "common/status.h"
#include "common/text.h"
#include "server/import/pisa/pisa_files.h"

namespace postingd {
namespace {

// The sequence that holds the number of documents, which .freqs lacks.
constexpr uint64_t kDocsHeaderBytes = 8;
constexpr std::string_view kFrequenciesCutOff = "cut off: the file ends before its frequencies do";

}  // namespace

absl::StatusOr<PisaFrequencies> PisaFrequencies::Open(const FileTree& tree, const std::string& path,
                                                      const Input& docs,
                                                      const std::string& docs_path) {
  const std::string name = Printable(path);
  absl::StatusOr<Input> input = OpenPisaSibling(tree, path);
  if (!input.ok()) return WithContext(name, input.status());
  if (input->size() && docs.size() && *input->size() + kDocsHeaderBytes != *docs.size()) {
    POSTINGD_ASSIGN_OR_RETURN(Input docs_again, tree.Open(docs_path));
    POSTINGD_ASSIGN_OR_RETURN(Input again, tree.Open(path));
    POSTINGD_RETURN_IF_ERROR(PisaFrequencies(std::move(again), name).CompareWith(docs_again));
  }
  return PisaFrequencies(*std::move(input), name);
}

absl::Status PisaFrequencies::Read(uint32_t length, std::vector<uint32_t>& frequencies) {
  POSTINGD_RETURN_IF_ERROR(ReadLength(length));
  frequencies.resize(length);
  if (input_.Read(frequencies.data(), length * sizeof(uint32_t))) return absl::OkStatus();
  return Refuse(kFrequenciesCutOff);
}

absl::Status PisaFrequencies::ExpectEnd() {
  if (input_.PeekByte() == Input::kEnd) return WithContext(name_, input_.status());
  return InvalidArgument("{}: byte {}: goes on after the {} lists of the .docs file", name_,
                         input_.offset(), lists_);
}

// Passes a .docs file that is cut off: refusing it is the reader's job.
absl::Status PisaFrequencies::CompareWith(Input& docs) {
  docs.Discard(kDocsHeaderBytes);
  while (docs.PeekByte() != Input::kEnd) {
    uint32_t length = 0;
    if (!docs.Read(&length, sizeof length) || !docs.Discard(length * sizeof(uint32_t))) {
      return absl::OkStatus();
    }
    POSTINGD_RETURN_IF_ERROR(ReadLength(length));
    if (!input_.Discard(length * sizeof(uint32_t))) return Refuse(kFrequenciesCutOff);
  }
  return ExpectEnd();
}

absl::Status PisaFrequencies::ReadLength(uint32_t length) {
  ++lists_;
  uint32_t count = 0;
  if (!input_.Read(&count, sizeof count)) return Refuse(kFrequenciesCutOff);
  if (count == length) return absl::OkStatus();
  return Refuse(fmt::format("has {} frequencies for {} docIDs", count, length));
}

absl::Status PisaFrequencies::Refuse(std::string_view cause) const {
  return InvalidArgument("{}: list {}: {}", name_, lists_ - 1,
                         input_.status().ok() ? cause : MessageOf(input_.status()));
}

}  // namespace postingd
