// Conversions between an index and the API's messages. The daemon uses them, and so does a client
// that has the index in its own process.
#pragma once

#include "index/search/document_page.h"
#include "index/search/queries.h"
#include "index/search/term_page.h"
#include "kernels/query/rank/scorer.h"
#include "postingd/v1/decoder.pb.h"

namespace postingd {

v1::IndexInfo DescribeIndex(const Index& index);

// Returns a description of this process's CPU backend, with the usage counters left at zero.
v1::BackendInfo DescribeCpu(const ListDecoder& decoder);

v1::ListTermsResponse TermsOf(const Index& index, const TermPage& page);
v1::GetLengthsResponse LengthsOf(const Selection& selection, bool with_stated);

// Returns the choice of documents that `request` makes. `request` must outlive the result.
absl::StatusOr<DocumentChoice> ChoiceOf(const v1::GetDocumentsRequest& request);
v1::GetDocumentsResponse DocumentsOf(const Index& index, const DocumentPage& page);

// Looks up in `index` the lists that `request` names. The request may be of any type that has
// `terms` and `list_ids`. Its `list_span` is used too, if it has that field.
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
