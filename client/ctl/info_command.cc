#include "absl/strings/str_join.h"
#include "client/ctl/backend_text.h"
#include "client/ctl/commands.h"
#include "common/shard.h"
#include "common/status.h"
#include "common/text.h"
#include "kernels/query/rank/scorer.h"

namespace postingd::client {

absl::Status RunInfo(const Client& client) {
  POSTINGD_ASSIGN_OR_RETURN(const v1::DescribeResponse server, client.Describe());
  fmt::print("postingd {}\n\n", Printable(server.server_version()));
  for (const v1::IndexInfo& index : server.indexes()) {
    fmt::print(
        "index {}: version {}\n  {} lists, {} docIDs, {} documents, {} in {}\n",
        Printable(index.name()), Printable(index.version()), index.lists(), index.doc_ids(),
        index.documents(), HumanBytes(index.bytes()),
        index.codecs().empty() ? "no codec" : Printable(absl::StrJoin(index.codecs(), ", ")));
    if (index.has_frequencies()) {
      fmt::print("  with frequencies and {}; {} documents of mean length {:.2f}, {} in all\n",
                 index.has_names() ? "document lengths and names" : "document lengths",
                 index.totals().documents(), index.totals().mean_length(),
                 index.totals().total_length());
    }
    if (index.has_default_scorer() && v1::Scorer_IsValid(index.default_scorer())) {
      fmt::print("  default scorer {}\n", kScorerNames[index.default_scorer()]);
    }
    if (index.has_shard()) {
      fmt::print("  shard {} of {}, build {}\n", index.shard().number(), index.shard().count(),
                 Printable(index.shard().build()));
    }
    if (index.has_document_shard()) {
      const v1::DocumentShard& shard = index.document_shard();
      fmt::print("  shard {} of {}, build {}, by document: {}\n", shard.number(), shard.count(),
                 Printable(shard.build()), ShardRangeText(shard.first(), shard.end()));
    }
  }
  fmt::print("\n{}", BackendsText(server));
  const v1::Limits& limits = server.limits();
  if (limits.max_reply_bytes() == 0) {  // A file, which sends no replies.
    fmt::print("\nlimits: {} lists a request\n", limits.max_lists());
    return absl::OkStatus();
  }
  fmt::print(
      "\nlimits: {} a unary reply; {} and {} lists a request; {} streams, in messages of {}\n",
      HumanBytes(limits.max_reply_bytes()), HumanBytes(limits.max_request_bytes()),
      limits.max_lists(), limits.max_streams(), HumanBytes(limits.chunk_bytes()));
  return absl::OkStatus();
}

}  // namespace postingd::client
