#include "client/lib/documents.h"

#include "common/status.h"

namespace postingd::client {
namespace {

// About as many as a reply holds.
constexpr size_t kDocIdsARequest = 1 << 15;

bool IsWellFormed(const v1::GetDocumentsResponse& page, const v1::GetDocumentsRequest& request) {
  const int size = page.doc_ids_size();
  const bool by_doc_id = request.run_case() == v1::GetDocumentsRequest::RUN_NOT_SET;
  return page.lengths_size() == size && (page.names().empty() || page.names_size() == size) &&
         (size > 0 || !page.more()) &&
         (!by_doc_id ||
          (page.more() ? size < request.doc_ids_size() : size == request.doc_ids_size())) &&
         std::ranges::all_of(page.missing(),
                             [&](uint32_t place) { return std::cmp_less(place, size); });
}

}  // namespace

absl::Status PageThroughDocuments(Source& source, const DocumentQuery& query,
                                  const Client::DocumentConsumer& consume) {
  if (query.range && query.records) {
    return InvalidArgument("choose documents by a range or as records, not in both ways");
  }
  v1::GetDocumentsRequest request;
  request.set_names(query.names);
  request.set_index_version(query.index_version);
  for (size_t done = 0;;) {
    const std::span rest = std::span(query.doc_ids).subspan(std::min(done, query.doc_ids.size()));
    request.mutable_doc_ids()->Assign(rest.begin(),
                                      rest.begin() + std::min(rest.size(), kDocIdsARequest));
    if (query.records) request.set_records_from(done);
    if (query.range) {
      request.mutable_range()->set_first(query.range->first + done);
      request.mutable_range()->set_last(query.range->last);
    }
    POSTINGD_ASSIGN_OR_RETURN(const v1::GetDocumentsResponse page, source.GetDocuments(request));
    if (!IsWellFormed(page, request)) {
      return absl::DataLossError("the server's reply has the wrong number of documents");
    }
    POSTINGD_RETURN_IF_ERROR(consume(page));
    done += page.doc_ids_size();
    if (!page.more() && done >= query.doc_ids.size()) return absl::OkStatus();
    request.set_index_version(page.index_version());
  }
}

}  // namespace postingd::client
