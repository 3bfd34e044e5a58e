#include "client/lib/documents.h"

#include "common/status.h"

namespace postingd::client {
namespace {

// About as many as a reply holds.
constexpr size_t kDocIdsPerRequest = 1 << 15;

// Whether the page has the first of the docIDs that were asked for, and says `more` only if some
// are left.
bool HasTheChosen(const v1::GetDocumentsResponse& page, const v1::GetDocumentsRequest& request) {
  const uint64_t size = page.doc_ids_size(), needed = size + (page.more() ? 1 : 0);
  if (request.has_records_from()) return request.records_from() + needed <= uint64_t{1} << 32;
  if (request.has_range()) {
    uint64_t next = request.range().first();
    return next + needed <= uint64_t{request.range().last()} + 1 &&
           std::ranges::all_of(page.doc_ids(), [&](uint32_t doc_id) { return doc_id == next++; });
  }
  const uint64_t asked = request.doc_ids_size();
  return (page.more() ? size < asked : size == asked) &&
         std::equal(page.doc_ids().begin(), page.doc_ids().end(), request.doc_ids().begin());
}

bool IsWellFormed(const v1::GetDocumentsResponse& page, const v1::GetDocumentsRequest& request) {
  const int size = page.doc_ids_size();
  return page.lengths_size() == size && (page.names().empty() || page.names_size() == size) &&
         (size > 0 || !page.more()) && HasTheChosen(page, request) &&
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
                                      rest.begin() + std::min(rest.size(), kDocIdsPerRequest));
    if (query.records) request.set_records_from(done);
    if (query.range) {
      request.mutable_range()->set_first(query.range->first + done);
      request.mutable_range()->set_last(query.range->last);
    }
    POSTINGD_ASSIGN_OR_RETURN(const v1::GetDocumentsResponse page, source.GetDocuments(request));
    if (!IsWellFormed(page, request)) {
      return absl::DataLossError("the server's reply has other documents than were asked for");
    }
    POSTINGD_RETURN_IF_ERROR(consume(page));
    done += page.doc_ids_size();
    if (!page.more() && done >= query.doc_ids.size()) return absl::OkStatus();
    request.set_index_version(page.index_version());
  }
}

}  // namespace postingd::client
