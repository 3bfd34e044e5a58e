#pragma once

#include "postingd/v1/decoder.pb.h"
#include "server/routing/catalog.h"
#include "server/rpc/admission/call_resources.h"
#include "server/rpc/admission/request_footprint.h"
#include "server/rpc/methods/local_readers.h"
#include "server/rpc/reply.h"
#include "server/rpc/settings.h"
#include "server/rpc/transport/authenticator.h"

namespace postingd {

// The methods of postingd.v1.Decoder. Each checks its request and plans the reply, which is built
// once the call is admitted. Safe to call from many threads.
class Methods {
 public:
  Methods(const ServerSettings& settings, const Catalog& catalog, BackendSet& backends,
          CallResources& resources, const Authenticator& authenticator, LocalReaders& local_readers,
          std::function<absl::Status()> reload)
      : settings_(settings),
        catalog_(catalog),
        backends_(backends),
        resources_(resources),
        authenticator_(authenticator),
        local_readers_(local_readers),
        reload_(std::move(reload)) {}

  absl::StatusOr<Reply> Decode(v1::DecodeRequest& request) const;
  absl::StatusOr<Reply> DecodeStream(v1::DecodeRequest& request) const;
  absl::StatusOr<Reply> DecodeEach(v1::DecodeRequest& request) const;
  absl::StatusOr<Reply> Intersect(v1::IntersectRequest& request) const;
  absl::StatusOr<Reply> Describe(v1::DescribeRequest& request) const;
  absl::StatusOr<Reply> ListTerms(v1::ListTermsRequest& request) const;
  absl::StatusOr<Reply> GetLengths(v1::GetLengthsRequest& request) const;
  absl::StatusOr<Reply> GetDocuments(v1::GetDocumentsRequest& request) const;
  absl::StatusOr<Reply> Reload(v1::ReloadRequest& request) const;
  absl::StatusOr<Reply> AttachLocal(v1::AttachLocalRequest& request) const;

  // A SearchRequest may hold millions of queries, of which a reply answers only the first few
  // thousand. So Search takes the request's bytes, and parses one query at a time.
  absl::StatusOr<Reply> Search(grpc::ByteBuffer& serialized) const;
  // Returns the footprint of a serialised SearchRequest whose queries are parsed one at a time.
  static RequestFootprint MeasureSearch(const grpc::ByteBuffer& request);

 private:
  const ServerSettings& settings_;
  const Catalog& catalog_;
  BackendSet& backends_;
  CallResources& resources_;
  const Authenticator& authenticator_;
  LocalReaders& local_readers_;
  const std::function<absl::Status()> reload_;
};

}  // namespace postingd
