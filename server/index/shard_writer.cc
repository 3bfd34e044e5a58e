#include "server/index/shard_writer.h"

#include <filesystem>

#include "common/shard.h"
#include "common/status.h"

namespace postingd {

absl::StatusOr<ShardWriter> ShardWriter::Create(const std::string& path, uint32_t shards) {
  if (path == "-") return InvalidArgument("an index cannot go to standard output; name a file");
  ShardWriter writer;
  writer.shards_ = shards;
  if (shards == 0) writer.paths_ = {path};
  const size_t stem = path.size() - std::filesystem::path(path).extension().native().size();
  for (uint32_t number = 0; number < shards; ++number) {
    writer.paths_.push_back(path.substr(0, stem) + ShardSuffix(number, shards) + ".pdx");
  }
  for (const std::string& each : writer.paths_) {
    POSTINGD_ASSIGN_OR_RETURN(writer.writers_.emplace_back(), IndexWriter::Create(each));
  }
  return writer;
}

absl::Status ShardWriter::Add(std::string_view term, const StoredList& list) {
  if (lists_ == pdx::kMaxLists) {
    return InvalidArgument("an index holds at most {} lists", pdx::kMaxLists);
  }
  return writers_[shards_ == 0 ? 0 : ShardOf(term, shards_)]->Add(lists_++, term, list);
}

absl::StatusOr<uint64_t> ShardWriter::Finish(uint64_t documents) {
  std::vector<uint64_t> content = {documents};
  for (const auto& writer : writers_) content.push_back(writer->Digest());
  const uint64_t build = XXH3_64bits(content.data(), content.size() * sizeof(uint64_t));
  uint64_t total = 0;
  for (uint32_t number = 0; number < writers_.size(); ++number) {
    std::optional<pdx::Shard> shard;
    if (shards_ > 0) shard = {build, number, shards_};
    POSTINGD_ASSIGN_OR_RETURN(const uint64_t size, writers_[number]->Finish(documents, shard));
    total += size;
  }
  for (const auto& writer : writers_) POSTINGD_RETURN_IF_ERROR(writer->Commit());
  return total;
}

}  // namespace postingd
