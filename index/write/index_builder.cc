#include "index/write/index_builder.h"

#include <filesystem>

#include "common/status.h"
#include "common/text.h"
#include "index/write/document_splitter.h"
#include "index/write/index_encoder.h"
#include "index/write/index_source.h"

namespace postingd {

absl::StatusOr<BuildReport> BuildIndex(ListSource& source, const std::string& path,
                                       const BuildSettings& settings) {
  std::error_code ignored;
  if (path == "-" || std::filesystem::is_fifo(path, ignored) || path.ends_with('/') ||
      std::filesystem::is_directory(path, ignored)) {
    return InvalidArgument("{}: an index cannot go to a pipe or be a folder; name a file",
                           Printable(path));
  }
  if (const auto* stored = dynamic_cast<const IndexSource*>(&source);
      stored != nullptr && settings.shards > 0 &&
      (stored->index().shard() || stored->index().document_shard())) {
    return InvalidArgument("the input is itself a shard; split the whole index instead");
  }
  const bool by_document = settings.shards > 0 && settings.shard_by == ShardBy::kDocuments;
  POSTINGD_ASSIGN_OR_RETURN(EncodedIndex encoded,
                            (by_document ? SplitByDocument : EncodeIndex)(source, path, settings));
  // No file takes its name until all are whole.
  for (const auto& file : encoded.files) POSTINGD_RETURN_IF_ERROR(file->Commit());
  return std::move(encoded.report);
}

}  // namespace postingd
