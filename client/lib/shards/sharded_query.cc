#include "client/lib/shards/sharded_query.h"

#include <algorithm>

namespace postingd::client {
namespace {

// A stream gathers this many docIDs at a time from the shards, and passes longer lists through.
constexpr uint64_t kDocIdsPerWindow = 1 << 21;

}  // namespace

uint32_t CountListsInSpan(const ShardLayout& layout, ListSpan span) {
  const uint64_t lists = layout.whole().lists();
  return std::min<uint64_t>(span.count, lists - std::min<uint64_t>(lists, span.first));
}

size_t CountLists(const Query& query) {
  return query.terms.size() + query.list_ids.size() + query.span.count;
}

absl::Status WrongListCount() {
  return absl::DataLossError("a shard's reply has the wrong number of lists");
}

void AddTo(CallSummary& total, const CallSummary& part) {
  total.doc_ids += part.doc_ids;
  total.reply_bytes += part.reply_bytes;
  total.deliveries |= part.deliveries;
}

ShardedQuery::ShardedQuery(const ShardLayout& layout, const Query& query)
    : layout_(layout), query_(query), span_lists_(CountListsInSpan(layout, query.span)) {}

Query ShardedQuery::EmptyPart(uint32_t shard) const {
  return {.range = query_.range,
          .backend = query_.backend,
          .packed = query_.packed,
          .with_terms = query_.with_terms,
          .index_version = layout_.version(shard),
          .with_frequencies = query_.with_frequencies,
          .with_stated = query_.with_stated};
}

absl::StatusOr<std::vector<Lists>> ShardedQuery::DecodeParts(
    const std::vector<Query>& parts) const {
  std::vector<std::future<absl::StatusOr<Lists>>> futures(parts.size());
  for (uint32_t shard = 0; shard < parts.size(); ++shard) {
    if (CountLists(parts[shard]) == 0) continue;
    Source& source = layout_.source(shard);
    futures[shard] = source.answers_in_process()
                         ? std::async(std::launch::deferred, &Source::Decode, &source,
                                      std::cref(parts[shard]), std::nullopt)
                         : source.DecodeAsync(parts[shard], std::nullopt);
  }
  POSTINGD_ASSIGN_OR_RETURN(std::vector<Lists> answers, layout_.Await(futures));

  for (uint32_t shard = 0; shard < parts.size(); ++shard) {
    if (answers[shard].lists.size() != CountLists(parts[shard])) return WrongListCount();
  }
  return answers;
}

absl::Status ShardedQuery::Stream(uint32_t first_index, const Client::PieceConsumer& consume,
                                  RetryPolicy& retries, CallSummary& summary) const {
  POSTINGD_ASSIGN_OR_RETURN(const v1::GetLengthsResponse answer,
                            retries.Try([&] { return LengthUpperBounds(); }));
  const std::span<const uint32_t> lengths(answer.lengths().data(), size());
  std::vector<Piece> pieces;
  for (uint32_t begin = 0, end = 0; begin < size(); begin = end) {
    uint64_t doc_ids = lengths[end++];
    while (end < size() && doc_ids + lengths[end] <= kDocIdsPerWindow) doc_ids += lengths[end++];
    if (doc_ids > kDocIdsPerWindow) {
      POSTINGD_RETURN_IF_ERROR(
          StreamLongList(begin, first_index + begin, consume, retries, summary));
      continue;
    }
    POSTINGD_ASSIGN_OR_RETURN(const Lists window,
                              retries.Try([&] { return Decode(begin, end, std::nullopt); }));
    pieces.clear();
    for (const List& list : window.lists) {
      const auto index = static_cast<uint32_t>(first_index + begin + pieces.size());
      pieces.push_back(
          {index, 0, 0, list.missing, list.backend, list.term, list.doc_ids, list.frequencies});
    }
    POSTINGD_RETURN_IF_ERROR(consume(pieces));
    AddTo(summary, window.summary);
  }
  return absl::OkStatus();
}

absl::Status ShardedQuery::StreamLongList(uint32_t i, uint32_t request_index,
                                          const Client::PieceConsumer& consume,
                                          RetryPolicy& retries, CallSummary& summary) const {
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<Stretch> stretches,
                            retries.Try([&] { return StretchesOf(i); }));
  std::vector<Piece> pieces;
  for (const Stretch& stretch : stretches) {
    absl::Status consumed;
    const auto forward = [&](std::span<const Piece> arrived) {
      pieces.assign(arrived.begin(), arrived.end());
      for (Piece& piece : pieces) {
        piece.request_index = request_index;
        piece.offset += stretch.before;
        piece.remaining += stretch.after;
      }
      return consumed = consume(pieces);
    };
    const auto part =
        retries.Try([&] { return layout_.source(stretch.shard).Stream(stretch.query, forward); });
    if (!part.ok())
      return consumed.ok() ? layout_.WithShardContext(stretch.shard, part.status()) : consumed;
    AddTo(summary, *part);
  }
  return absl::OkStatus();
}

}  // namespace postingd::client
