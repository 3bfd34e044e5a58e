#include "index/write/document_splitter.h"

#include <xxhash.h>

#include "common/status.h"
#include "index/write/document_ranges.h"
#include "index/write/index_source.h"
#include "index/write/shard_writer.h"
#include "kernels/codecs/registry.h"
#include "kernels/cpu/choose_isa.h"

namespace postingd {
namespace {

uint64_t BuildOf(const IndexSource& whole, const std::vector<uint64_t>& edges,
                 std::optional<Scorer> new_scorer) {
  const std::string version =
      whole.index().version() + std::string(new_scorer ? ScorerName(*new_scorer) : "");
  const uint64_t content =
      XXH3_64bits_withSeed(version.data(), version.size(), whole.contents().frequencies ? 1 : 0);
  return XXH3_64bits_withSeed(edges.data(), edges.size() * sizeof(uint64_t), content);
}

void AddShardToReport(const BuildReport& shard, BuildReport& total) {
  total.lists = shard.lists;
  total.documents = shard.documents;
  total.has_names = shard.has_names;
  total.doc_ids += shard.doc_ids;
  total.tile_bytes += shard.tile_bytes;
  total.file_bytes += shard.file_bytes;
  if (shard.frequency_bytes)
    total.frequency_bytes = total.frequency_bytes.value_or(0) + *shard.frequency_bytes;
  if (total.diverted_lists == 0) total.first_diverted_term = shard.first_diverted_term;
  total.diverted_lists += shard.diverted_lists;
}

// One shard after another, since each one's writer holds all the terms.
absl::StatusOr<EncodedIndex> EncodeRanges(const IndexSource& whole,
                                          const std::vector<std::string>& paths,
                                          const BuildSettings& settings) {
  const std::vector<uint64_t> edges =
      BalanceRanges(whole.index(), whole.decoder(), settings.shards);
  const uint64_t build = BuildOf(whole, edges, settings.default_scorer);
  EncodedIndex all = {.report = {.paths = paths}};
  BuildSettings one_file = settings;
  one_file.shards = 0;
  one_file.on_progress = [&](uint64_t doc_ids) {
    settings.on_progress(all.report.doc_ids + doc_ids);
  };
  for (uint32_t number = 0; number < settings.shards; ++number) {
    IndexSource part =
        whole.CutTo({build, number, settings.shards, edges[number], edges[number + 1]});
    POSTINGD_ASSIGN_OR_RETURN(EncodedIndex shard, EncodeIndex(part, paths[number], one_file));
    AddShardToReport(shard.report, all.report);
    all.files.push_back(std::move(shard.files[0]));
  }
  return all;
}

}  // namespace

absl::StatusOr<EncodedIndex> SplitByDocument(ListSource& source, const std::string& path,
                                             const BuildSettings& settings) {
  const std::vector<std::string> paths = ShardWriter::Paths(path, settings.shards);
  if (const auto* stored = dynamic_cast<const IndexSource*>(&source))
    return EncodeRanges(*stored, paths, settings);

  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  const ListDecoder decoder(*isa);
  BuildSettings unsplit = settings;
  unsplit.shards = 0;
  unsplit.codec = &DefaultCodec();
  unsplit.parameter = DefaultCodec().parameter.default_value;
  // This file never takes the name.
  POSTINGD_ASSIGN_OR_RETURN(EncodedIndex whole, EncodeIndex(source, paths[0], unsplit));
  POSTINGD_ASSIGN_OR_RETURN(const Descriptor file, whole.files[0]->ReadBack());
  auto index = Index::MapTemporary(file, decoder);
  POSTINGD_RETURN_IF_ERROR(WithContext("the temporary copy of the whole index", index.status()));
  const IndexSource mapped(*std::move(index), decoder, /*with_frequencies=*/true);
  POSTINGD_ASSIGN_OR_RETURN(EncodedIndex shards, EncodeRanges(mapped, paths, settings));
  shards.report.notes = std::move(whole.report.notes);
  return shards;
}

}  // namespace postingd
