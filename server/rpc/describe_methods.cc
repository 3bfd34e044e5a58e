// The methods that decode nothing.
#include "common/status.h"
#include "common/version.h"
#include "server/import/list_source.h"
#include "server/routing/selection.h"
#include "server/rpc/methods.h"
#include "server/rpc/wire.h"

namespace postingd {
namespace {

constexpr uint32_t kStandardPageSize = 1000;
constexpr size_t kMostPageBytes = 1 << 20;

// A reply that `fill` makes as an ordinary message, of at most `bytes` once serialised.
template <typename Response, typename Fill>
Reply Ordinary(uint64_t bytes, Fill fill) {
  const auto build = [fill = std::move(fill)](const BuildScope&) {
    Response response;
    fill(response);
    MessageParts message;
    message.Add(response);
    return message.Finish();
  };
  const Pace pace = bytes <= 64 << 10 ? Pace::kQuick : Pace::kWork;
  // A message in memory is a few times the size of its serialised form.
  return {.memory = 4 * bytes, .next = [build, pace] { return PlannedMessage{build, pace}; }};
}

void DescribeIndex(const ServedIndex& served, v1::IndexInfo& info) {
  const Index& index = *served.index;
  info.set_name(served.name);
  info.set_version(index.version());
  info.set_documents(index.document_count());
  info.set_lists(index.list_count());
  info.set_doc_ids(index.doc_id_count());
  info.set_bytes(index.file_size());
  for (const Index::CodecUse& use : index.codecs()) info.add_codecs(std::string(use.codec->name));
  if (const auto& shard = index.shard()) {
    info.mutable_shard()->set_build(fmt::format("{:016x}", shard->build));
    info.mutable_shard()->set_number(shard->number);
    info.mutable_shard()->set_count(shard->count);
  }
}

}  // namespace

absl::StatusOr<Reply> Methods::Describe(v1::DescribeRequest& request) const {
  Catalog::Indexes indexes = catalog_.All();
  if (!request.index().empty()) {
    POSTINGD_ASSIGN_OR_RETURN(const auto only, catalog_.Find(request.index()));
    indexes = {only};
  }
  return Ordinary<v1::DescribeResponse>(4096, [this, indexes](v1::DescribeResponse& response) {
    response.set_server_version(Version());
    for (const auto& served : indexes) DescribeIndex(*served, *response.add_indexes());
    processors_.Describe(response);
    v1::Limits& limits = *response.mutable_limits();
    limits.set_max_reply_bytes(settings_.max_reply_bytes);
    limits.set_max_request_bytes(kMaxRequestBytes);
    limits.set_max_lists(kMaxRequestLists);
    limits.set_max_term_bytes(kMaxTermBytes);
    limits.set_chunk_bytes(settings_.chunk_bytes);
    limits.set_max_streams(settings_.max_streams);
  });
}

absl::StatusOr<Reply> Methods::ListTerms(v1::ListTermsRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto served, catalog_.FindFor(request));
  const Index& index = *served->index;
  const uint32_t page_size = request.page_size() == 0 ? kStandardPageSize : request.page_size();
  const ListId first = index.FirstFrom(request.first_list_id());
  ListId end = first;
  size_t bytes = 64;
  for (; end < index.list_count() && end - first < page_size; ++end) {
    const size_t entry = index.term(end).size() + 15;
    if (bytes + entry > kMostPageBytes) break;
    bytes += entry;
  }
  return Ordinary<v1::ListTermsResponse>(bytes, [served, first, end](v1::ListTermsResponse& page) {
    for (ListId id = first; id < end; ++id) {
      page.add_terms(std::string(served->index->term(id)));
      page.add_lengths(served->index->list(id).count);
      if (served->index->shard()) page.add_list_ids(served->index->NumberOf(id));
    }
    page.set_next_list_id(end == served->index->list_count() ? 0 : served->index->NumberOf(end));
    page.set_index_version(served->index->version());
  });
}

absl::StatusOr<Reply> Methods::GetLengths(v1::GetLengthsRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto served, catalog_.FindFor(request));
  POSTINGD_ASSIGN_OR_RETURN(
      Selection selection,
      Selection::Resolve(*served->index, request.terms(), request.list_ids(), request.list_span()));
  const uint64_t lists = selection.size();
  if (lists > kMaxRequestLists) {
    return InvalidArgument("the request names {} lists, and the limit is {}; split it", lists,
                           kMaxRequestLists);
  }
  return Ordinary<v1::GetLengthsResponse>(
      10 * lists, [served, selection = std::move(selection)](v1::GetLengthsResponse& response) {
        for (uint32_t i = 0; i < selection.size(); ++i) {
          const bool missing = selection[i] == kMissingList;
          if (missing) response.add_missing(i);
          response.add_lengths(missing ? 0 : served->index->list(selection[i]).count);
        }
        response.set_index_version(served->index->version());
      });
}

absl::StatusOr<Reply> Methods::Reload(v1::ReloadRequest& /*request*/) const {
  const auto build = [this](const BuildScope&) -> absl::StatusOr<grpc::ByteBuffer> {
    if (const absl::Status status = reload_(); !status.ok()) {
      return Error(absl::StatusCode::kFailedPrecondition, "nothing was reloaded: {}",
                   MessageOf(status));
    }
    v1::ReloadResponse response;
    for (const auto& served : catalog_.All()) DescribeIndex(*served, *response.add_indexes());
    MessageParts message;
    message.Add(response);
    return message.Finish();
  };
  return Reply{.next = [build] { return PlannedMessage{build, Pace::kSlow}; }};
}

}  // namespace postingd
