// Small indexes for tests, and ways to damage them.
#pragma once

#include <xxhash.h>

#include <cstring>
#include <string>
#include <vector>

#include "index/file/index.h"
#include "index/search/document_page.h"
#include "index/write/index_builder.h"
#include "kernels/bytes.h"
#include "kernels/codecs/registry.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {

inline const ListDecoder& BestDecoder() {
  static const ListDecoder decoder(**std::find_if(AllIsas().rbegin(), AllIsas().rend(),
                                                  [](auto isa) { return isa->supported(); }));
  return decoder;
}

// What ListsInMemory gives a docID for its frequency.
inline uint32_t SampleFrequency(DocId doc_id) { return 1 + doc_id % 7 / 4 * (doc_id % 5); }

class ListsInMemory final : public ListSource {
 public:
  explicit ListsInMemory(std::span<const SampleList> lists, bool with_frequencies = false)
      : rest_(lists), with_frequencies_(with_frequencies) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (rest_.empty()) return false;
    list = {rest_.front().name, rest_.front().doc_ids};
    std::ranges::transform(list.doc_ids, std::back_inserter(list.frequencies), SampleFrequency);
    rest_ = rest_.subspan(1);
    return true;
  }
  Contents contents() const override { return {with_frequencies_}; }
  std::optional<uint64_t> DocumentCount() const override { return std::nullopt; }
  std::optional<double> Progress() const override { return std::nullopt; }

 private:
  std::span<const SampleList> rest_;
  bool with_frequencies_;
};

// Returns the files' paths.
inline std::vector<std::string> WriteIndex(const std::string& path,
                                           std::span<const SampleList> lists,
                                           const Codec& codec = DefaultCodec(), uint32_t shards = 0,
                                           bool with_frequencies = false,
                                           ShardBy shard_by = ShardBy::kTerms) {
  ListsInMemory source(lists, with_frequencies);
  return BuildIndex(source, path, {&codec, codec.parameter.default_value, 2, shards, shard_by})
      .value()
      .paths;
}

inline std::vector<DocId> DecodeWhole(const StoredList& list, const ListDecoder& decoder) {
  std::vector<DocId> doc_ids(list.count);
  const DecodeJob job = {list, 0, list.count, 0};
  decoder.Decode({&job, 1}, doc_ids);
  return doc_ids;
}

inline std::vector<uint32_t> DecodeWhole(const StoredFrequencies& list,
                                         const ListDecoder& decoder) {
  std::vector<uint32_t> frequencies(list.count);
  decoder.DecodeFrequencies(list, 0, list.count, frequencies);
  return frequencies;
}

// Reads whatever an index has beside its docIDs, and returns whether it agrees with itself.
inline bool RankingDataHolds(const Index& index) {
  if (!index.ranking()) return true;
  static const ListDecoder reference(*AllIsas()[0]);
  bool holds = true;
  for (ListId id = 0; id < index.list_count(); ++id) {
    holds &= DecodeWhole(index.frequencies(id), BestDecoder()) ==
             DecodeWhole(index.frequencies(id), reference);
    static_cast<void>(index.ranking()->stated(id));
  }
  const DocumentTable& table = index.ranking()->documents();
  for (uint64_t record = 0; record < table.size(); ++record) {
    const DocId doc_id = table.doc_id(record);
    const DocumentPage page(index, {.doc_ids = {&doc_id, 1}});
    holds &= table.Find(doc_id).value_or(UINT64_MAX) <= record && page.missing.empty() &&
             table.name(record).size() <= table.longest_name();
  }
  return holds;
}

// Recomputes the size and every checksum of a file, so that only its structure can refuse it.
inline void Reseal(std::string& file) {
  if (file.size() < sizeof(pdx::Header)) return;
  auto header = Load<pdx::Header>(file.data());
  const uint64_t table_size = uint64_t{header.section_count} * sizeof(pdx::SectionEntry);
  if (table_size > file.size() - sizeof header) return;
  const size_t table = file.size() - table_size;
  for (size_t at = table, section = sizeof header; at < file.size();
       at += sizeof(pdx::SectionEntry)) {
    auto entry = Load<pdx::SectionEntry>(&file[at]);
    if (entry.size > table - section) break;
    entry.checksum = XXH3_64bits(&file[section], entry.size);
    Store(&file[at], entry);
    section += entry.size;
  }
  header.file_size = file.size();
  header.table_checksum = XXH3_64bits(&file[table], table_size);
  header.header_checksum = XXH3_64bits(&header, offsetof(pdx::Header, header_checksum));
  Store(file.data(), header);
}

}  // namespace postingd::testing
