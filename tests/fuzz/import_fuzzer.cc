// FUZZ_FORMAT names the importer. An input's last two bytes choose the options.
#include <numeric>
#include <set>

#include "common/text.h"
#include "server/import/import.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/support/scratch_dir.h"

namespace postingd::testing {
namespace {

using Lists = std::vector<std::pair<std::string, std::vector<DocId>>>;

void CheckFrequencies(const PostingList& list) {
  Demand(list.frequencies.size() == list.doc_ids.size());
  const int64_t cf = std::accumulate(list.frequencies.begin(), list.frequencies.end(), int64_t{0});
  Demand(list.stated != pdx::StatedCounts{std::ssize(list.doc_ids), cf});
}

// `documents` is one more than the largest docID of the lists.
void CheckRecords(ListSource& source, uint64_t documents) {
  const Contents contents = source.contents();
  Demand(contents.ciff_description.size() <= kMaxDescriptionBytes);
  uint64_t count = 0;
  for (DocumentRecord record; source.NextDocument(record).value(); ++count) {
    Demand(IsValidUtf8(record.name) && record.name.size() <= kMaxNameBytes);
    Demand(contents.names || record.name.empty());
    Demand(contents.ciff_header || contents.lengths == Contents::Lengths::kSome ||
           record.doc_id == count);
  }
  Demand(contents.lengths != Contents::Lengths::kAll || count >= documents);
}

// The docIDs, or none if the input is refused.
std::optional<Lists> ReadAll(const std::string& path, const ImportOptions& options) {
  const auto opened = OpenInput(path, options);
  if (!opened.ok()) return std::nullopt;
  ListSource& source = **opened;
  Lists lists;
  std::set<std::string> terms;
  uint64_t documents = 0;
  bool had_frequencies = options.frequencies != KeepFrequencies::kNo;
  for (PostingList list;;) {
    const absl::StatusOr<bool> found = source.Next(list);
    if (!found.ok()) return std::nullopt;
    const bool has_frequencies = source.contents().frequencies;
    Demand(has_frequencies ? had_frequencies : options.frequencies != KeepFrequencies::kYes);
    had_frequencies = has_frequencies;
    if (!*found) break;
    Demand(Increases(list.doc_ids));
    Demand(IsValidUtf8(list.term) && list.term.size() <= kMaxTermBytes);
    Demand(terms.insert(list.term).second);
    if (has_frequencies) CheckFrequencies(list);
    if (!list.doc_ids.empty()) documents = std::max(documents, uint64_t{list.doc_ids.back()} + 1);
    lists.emplace_back(list.term, list.doc_ids);
  }
  if (had_frequencies) CheckRecords(source, documents);
  return lists;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const std::string format = std::getenv("FUZZ_FORMAT") ? std::getenv("FUZZ_FORMAT") : "";
  if (size < 2) return 0;
  const uint8_t choice = data[size - 1];
  const std::string_view bytes(reinterpret_cast<const char*>(data), size - 2);
  ImportOptions options = {.sort = (choice & 1) != 0, .spill_bytes = choice & 2 ? 256U : 1U << 20};
  options.merge_terms = (choice & 0x40) != 0;
  options.scale = (data[size - 2] & 1) != 0 ? 100 : 0;
  if ((choice & 4) == 0) {
    options.format = format == "ciff"      ? InputFormat::kCiff
                     : format == "pisa"    ? InputFormat::kPisa
                     : format == "vectors" ? InputFormat::kVectors
                                           : InputFormat::kText;
  }
  std::string path = AsFile(bytes);
  if (format == "text") {
    options.layout = static_cast<TextLayout>((choice >> 3) % 3);
    if (choice >= 0xF0) {
      static const ScratchDir folder;
      folder.Write("term.txt", bytes);
      path = folder.path();
    }
  }

  const std::optional<Lists> lists = ReadAll(path, options);
  if ((data[size - 2] & 2) != 0) {
    options.frequencies = KeepFrequencies::kYes;
    ReadAll(path, options);
  } else {
    // Frequencies, sound or not, never change the docIDs or stop a build.
    options.frequencies = KeepFrequencies::kNo;
    Demand(ReadAll(path, options) == lists);
  }
  return 0;
}

}  // namespace postingd::testing
