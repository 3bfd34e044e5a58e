// The methods that decode nothing.
#include "common/status.h"
#include "common/version.h"
#include "proto/index_messages.h"
#include "server/rpc/methods/methods.h"
#include "server/rpc/transport/wire.h"

namespace postingd {
namespace {

// A reply that `make` returns as an ordinary message, of at most `bytes` once serialised.
template <typename Make>
Reply Ordinary(uint64_t bytes, Make make) {
  // A message in memory is a few times the size of its serialised form.
  return Reply::OfOneMessage(
      4 * bytes, bytes <= 64 << 10 ? Executor::kInline : Executor::kWorker,
      [make = std::move(make)](const BuildScope&) { return Serialized(make()); });
}

}  // namespace

absl::StatusOr<Reply> Methods::Describe(v1::DescribeRequest& request) const {
  Catalog::Indexes indexes = catalog_.All();
  if (!request.index().empty()) {
    POSTINGD_ASSIGN_OR_RETURN(const auto only, catalog_.Find(request.index()));
    indexes = {only};
  }
  return Ordinary(4096, [this, indexes] {
    v1::DescribeResponse response;
    response.set_server_version(Version());
    for (const auto& served : indexes) *response.add_indexes() = DescribeIndex(*served->index);
    backends_.Describe(response);
    for (const auto& served : indexes) served->router->Describe(response);
    v1::Limits& limits = *response.mutable_limits();
    limits.set_max_reply_bytes(settings_.max_reply_bytes);
    limits.set_max_request_bytes(kMaxRequestBytes);
    limits.set_max_lists(kMaxRequestLists);
    limits.set_max_term_bytes(kMaxTermBytes);
    limits.set_chunk_bytes(settings_.chunk_bytes);
    limits.set_max_streams(settings_.max_streams);
    return response;
  });
}

absl::StatusOr<Reply> Methods::ListTerms(v1::ListTermsRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto served, catalog_.FindFor(request));
  const uint32_t first = request.first_list_id(), size = request.page_size();
  return Reply::Prepared(size <= kDefaultPageSize, [=]() -> absl::StatusOr<Reply> {
    const TermPage page(*served->index, first, size);
    return Ordinary(page.bytes, [served, page] { return TermsOf(*served->index, page); });
  });
}

absl::StatusOr<Reply> Methods::GetLengths(v1::GetLengthsRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto served, catalog_.FindFor(request));
  POSTINGD_ASSIGN_OR_RETURN(Selection selection, SelectionOf(request, *served->index));
  POSTINGD_RETURN_IF_ERROR(CheckLengthsLimit(selection));
  const bool with_stated = request.with_stated();
  const uint64_t bytes = uint64_t{with_stated ? 40U : 10U} * selection.size();
  return Ordinary(bytes, [served, with_stated, selection = std::move(selection)] {
    return LengthsOf(selection, with_stated);
  });
}

absl::StatusOr<Reply> Methods::GetDocuments(v1::GetDocumentsRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto served, catalog_.FindFor(request));
  const auto kept = std::make_shared<const v1::GetDocumentsRequest>(std::move(request));
  POSTINGD_ASSIGN_OR_RETURN(const DocumentChoice choice, ChoiceOf(*kept));
  POSTINGD_ASSIGN_OR_RETURN(const uint64_t bytes, DocumentPage::Check(*served->index, choice));
  return Ordinary(bytes, [served, kept, choice] {
    return DocumentsOf(*served->index, DocumentPage(*served->index, choice));
  });
}

absl::StatusOr<Reply> Methods::Reload(v1::ReloadRequest& /*request*/) const {
  const auto build = [this](const BuildScope&) -> absl::StatusOr<grpc::ByteBuffer> {
    if (const absl::Status status = reload_(); !status.ok()) return ReloadFailure(status);
    v1::ReloadResponse response;
    for (const auto& served : catalog_.All())
      *response.add_indexes() = DescribeIndex(*served->index);
    return Serialized(response);
  };
  return Reply::OfOneMessage(0, Executor::kApart, build);
}

absl::StatusOr<Reply> Methods::AttachLocal(v1::AttachLocalRequest& request) const {
  const auto build =
      [this, name = request.index()](const BuildScope& scope) -> absl::StatusOr<grpc::ByteBuffer> {
    const uint64_t epoch = local_readers_.epoch();
    // Again, because a reload may have withdrawn the token since the call arrived.
    POSTINGD_RETURN_IF_ERROR(authenticator_.Admit(scope.context, Role::kReader));
    POSTINGD_ASSIGN_OR_RETURN(const auto served, catalog_.Find(name));
    POSTINGD_ASSIGN_OR_RETURN(const auto secrets, local_readers_.Issue(served->index, epoch));
    v1::AttachLocalResponse response;
    response.set_socket_id(secrets.socket_id.data(), sizeof(Nonce));
    response.set_ticket(secrets.ticket.data(), sizeof(Nonce));
    response.set_proof(secrets.proof.data(), sizeof(Nonce));
    *response.mutable_index() = DescribeIndex(*served->index);
    return Serialized(response);
  };
  return Reply::OfOneMessage(0, Executor::kInline, build);
}

}  // namespace postingd
