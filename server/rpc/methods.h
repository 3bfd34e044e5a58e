#pragma once

#include "postingd/v1/decoder.pb.h"
#include "server/routing/catalog.h"
#include "server/rpc/reply.h"
#include "server/rpc/settings.h"

namespace postingd {

// The methods of postingd.v1.Decoder. Each checks its request and plans the reply, which is built
// once the call is admitted. Safe to call from many threads.
class Methods {
 public:
  Methods(const ServerSettings& settings, const Catalog& catalog, Processors& processors,
          std::function<absl::Status()> reload)
      : settings_(settings),
        catalog_(catalog),
        processors_(processors),
        reload_(std::move(reload)) {}

  absl::StatusOr<Reply> Decode(v1::DecodeRequest& request) const;
  absl::StatusOr<Reply> DecodeStream(v1::DecodeRequest& request) const;
  absl::StatusOr<Reply> Intersect(v1::IntersectRequest& request) const;
  absl::StatusOr<Reply> Describe(v1::DescribeRequest& request) const;
  absl::StatusOr<Reply> ListTerms(v1::ListTermsRequest& request) const;
  absl::StatusOr<Reply> GetLengths(v1::GetLengthsRequest& request) const;
  absl::StatusOr<Reply> Reload(v1::ReloadRequest& request) const;

 private:
  const ServerSettings& settings_;
  const Catalog& catalog_;
  Processors& processors_;
  const std::function<absl::Status()> reload_;
};

}  // namespace postingd
