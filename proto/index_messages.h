// The API's messages about an index, made by the daemon and by a client that holds the index.
#pragma once

#include "index/search/document_page.h"
#include "index/search/search.h"
#include "postingd/v1/decoder.pb.h"

namespace postingd {

v1::IndexInfo DescribeIndex(const Index& index);

// This process's own processor, with no counts.
v1::BackendInfo DescribeCpu(const ListDecoder& decoder);

v1::ListTermsResponse TermsOf(const Index& index, const TermPage& page);
v1::GetLengthsResponse LengthsOf(const Selection& selection, bool with_stated);

// The request must outlive the result.
absl::StatusOr<DocumentChoice> ChoiceOf(const v1::GetDocumentsRequest& request);
v1::GetDocumentsResponse DocumentsOf(const Index& index, const DocumentPage& page);

// Of any request that has these fields.
template <typename Request>
absl::StatusOr<Selection> SelectionOf(const Request& request, const Index& index) {
  NumberSpan span;
  if constexpr (requires { request.list_span(); }) {
    span = {request.list_span().first(), request.list_span().count()};
  }
  return Selection::Resolve(index, request.terms(), request.list_ids(), span);
}

inline absl::StatusOr<Scorer> ScorerOf(v1::Scorer scorer) {
  if (v1::Scorer_IsValid(scorer)) return static_cast<Scorer>(scorer);
  return InvalidArgument("{} is no scorer that this release has", int{scorer});
}

inline absl::StatusOr<DocIdBounds> BoundsOf(const v1::DocIdRange& range) {
  return DocIdBounds::From(range.first(), range.has_last() ? range.last() : UINT32_MAX);
}

}  // namespace postingd
