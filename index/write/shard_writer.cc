#include "index/write/shard_writer.h"

#include "common/shard.h"
#include "common/status.h"

namespace postingd {

std::vector<std::string> ShardWriter::Paths(const std::string& path, uint32_t shards) {
  if (shards == 0) return {path};
  const size_t stem = path.ends_with(".pdx") ? path.rfind('.') : path.size();
  std::vector<std::string> paths(shards, path.substr(0, stem));
  for (uint32_t number = 0; number < shards; ++number)
    paths[number] += ShardSuffix(number, shards) + ".pdx";
  return paths;
}

absl::StatusOr<ShardWriter> ShardWriter::Create(const std::string& path, uint32_t shards,
                                                const Index* original,
                                                const std::string& spill_dir) {
  ShardWriter writer;
  writer.shards_ = shards;
  writer.original_ = original;
  writer.paths_ = Paths(path, shards);
  for (const std::string& each : writer.paths_) {
    POSTINGD_ASSIGN_OR_RETURN(writer.writers_.emplace_back(), IndexWriter::Create(each, spill_dir));
  }
  return writer;
}

absl::Status ShardWriter::Add(const EncodedList& list) {
  if (lists_ == pdx::kMaxLists) {
    return InvalidArgument("an index holds at most {} lists", pdx::kMaxLists);
  }
  const uint32_t number = original_ == nullptr ? lists_ : original_->NumberOf(lists_);
  ++lists_;
  return writers_[shards_ == 0 ? 0 : ShardOf(list.term, shards_)]->Add(number, list);
}

absl::StatusOr<uint64_t> ShardWriter::Finish(uint64_t documents,
                                             std::span<const uint8_t> document_shard,
                                             SharedSections shared) {
  std::vector<uint64_t> content = {documents};
  for (const auto& writer : writers_) content.push_back(writer->Digest(shared));
  const uint64_t build = XXH3_64bits(content.data(), content.size() * sizeof(uint64_t));
  uint64_t total = 0;
  for (uint32_t number = 0; number < writers_.size(); ++number) {
    std::optional<pdx::Shard> shard;
    if (original_ != nullptr) shard = original_->shard();
    if (shards_ > 0) shard = {build, number, shards_};
    POSTINGD_ASSIGN_OR_RETURN(const uint64_t size,
                              writers_[number]->Finish(documents, shard, document_shard, shared));
    total += size;
  }
  return total;
}

std::vector<std::unique_ptr<OutputFile>> ShardWriter::TakeFiles() {
  std::vector<std::unique_ptr<OutputFile>> files;
  files.reserve(writers_.size());
  for (const auto& writer : writers_) files.push_back(writer->TakeFile());
  return files;
}

}  // namespace postingd
