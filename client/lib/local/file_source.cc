// The Source that is an index file, with no daemon.
#include <filesystem>
#include <mutex>

#include "client/lib/local/local_source.h"
#include "common/version.h"
#include "proto/index_messages.h"

namespace postingd::client {
namespace {

class FileSource final : public LocalSource {
 public:
  FileSource(const Options& options, const Isa& isa, std::string address, std::string path)
      : LocalSource(options, isa), address_(std::move(address)), path_(std::move(path)) {}

  // On failure nothing changes.
  absl::Status Load() {
    const std::lock_guard loading(loading_);
    POSTINGD_ASSIGN_OR_RETURN(std::shared_ptr<const Index> index,
                              LoadNamed(path_, decoder_, MemoryKind::kPrivate));
    const std::lock_guard lock(mutex_);
    index_.swap(index);
    return absl::OkStatus();
  }

  bool answers_in_process() const override { return true; }

  std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) override {
    return threads_.DecodeAsync(query, buffer);
  }

  absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                        size_t depth) override {
    return threads_.Pipeline(next, consume, depth);
  }

  absl::StatusOr<v1::DescribeResponse> Describe() override {
    POSTINGD_ASSIGN_OR_RETURN(const Route route, RouteFor({}));
    v1::DescribeResponse response;
    response.set_server_version(Version());
    *response.add_indexes() = DescribeIndex(*route.index);
    *response.add_backends() = DescribeCpu(decoder_);
    response.mutable_limits()->set_max_lists(kMaxRequestLists);
    response.mutable_limits()->set_max_term_bytes(kMaxTermBytes);
    return response;
  }

  std::vector<ReloadOutcome> Reload() override {
    if (const absl::Status status = Load(); !status.ok()) {
      return {{address_, ReloadFailure(status)}};
    }
    v1::ReloadResponse response;
    *response.add_indexes() = DescribeIndex(*Current());
    return {{address_, response}};
  }

 private:
  std::shared_ptr<const Index> Current() {
    const std::lock_guard lock(mutex_);
    return index_;
  }

  absl::StatusOr<Route> RouteFor(const Query& /*query*/) override {
    Route route = {Current()};
    POSTINGD_RETURN_IF_ERROR(CheckName(*route.index, options_.index));
    return route;
  }

  const std::string address_, path_;
  std::mutex loading_, mutex_;
  std::shared_ptr<const Index> index_;
  CallerThreads threads_{*this};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenFile(const Options& options, const std::string& address,
                                                 const Isa& isa) {
  const std::string path = address.substr(address.find(':') + 1);
  if (path.empty()) return InvalidArgument("the address file: names no file; write file:PATH.pdx");
  // So that a reload finds the same file after the program has changed its folder.
  std::error_code no_folder;
  const std::string absolute = std::filesystem::absolute(path, no_folder);
  auto source = std::make_unique<FileSource>(options, isa, address, no_folder ? path : absolute);
  POSTINGD_RETURN_IF_ERROR(source->Load());
  return source;
}

}  // namespace postingd::client
