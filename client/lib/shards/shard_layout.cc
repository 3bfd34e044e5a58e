#include "client/lib/shards/shard_layout.h"

#include "absl/strings/str_join.h"
#include "common/text.h"

namespace postingd::client {
namespace {

template <typename... Args>
absl::Status BadSet(fmt::format_string<Args...> cause, Args&&... args) {
  return Error(absl::StatusCode::kFailedPrecondition, cause, std::forward<Args>(args)...);
}

// The build, number and count of either kind of shard.
v1::Shard PlaceInSet(const v1::IndexInfo& index) {
  if (!index.has_document_shard()) return index.shard();
  v1::Shard shard;
  shard.set_build(index.document_shard().build());
  shard.set_number(index.document_shard().number());
  shard.set_count(index.document_shard().count());
  return shard;
}

void AddToWhole(const v1::IndexInfo& part, v1::IndexInfo& whole) {
  const v1::Shard shard = PlaceInSet(part);
  const std::string suffix = ShardSuffix(shard.number(), shard.count());
  const std::string& name = part.name();
  const bool is_first = whole.version().empty();
  whole.set_name(name.substr(0, name.size() - (name.ends_with(suffix) ? suffix.size() : 0)));
  whole.set_version(shard.build());
  whole.set_documents(part.documents());
  // A shard may have been encoded again without them, or be on an older server.
  whole.set_has_frequencies(part.has_frequencies() && (is_first || whole.has_frequencies()));
  whole.set_has_names(part.has_names() && whole.has_frequencies());
  *whole.mutable_totals() = part.totals();
  if (!whole.has_frequencies()) whole.clear_totals();
  if (part.has_default_scorer()) whole.set_default_scorer(part.default_scorer());
  if (part.has_ciff_header()) *whole.mutable_ciff_header() = part.ciff_header();
  whole.set_lists(part.lists() + (part.has_document_shard() ? 0 : whole.lists()));
  whole.set_doc_ids(whole.doc_ids() + part.doc_ids());
  whole.set_bytes(whole.bytes() + part.bytes());
  for (const std::string& codec : part.codecs()) {
    if (std::ranges::count(whole.codecs(), codec) == 0) whole.add_codecs(codec);
  }
}

// Returns an error if a server holds a whole index. Only servers that hold the same version can be
// replicas, so only then does the error advise that.
absl::Status CheckAllAreShards(
    const std::vector<ShardLayout::Server>& servers,
    const std::vector<absl::StatusOr<v1::DescribeResponse>>& descriptions) {
  std::vector<std::pair<std::string, const v1::IndexInfo*>> held;
  for (size_t i = 0; i < servers.size(); ++i) {
    if (!descriptions[i].ok() || descriptions[i]->indexes_size() != 1) continue;
    held.emplace_back(Printable(servers[i].address), &descriptions[i]->indexes(0));
  }
  for (const auto& [address, index] : held) {
    const v1::Shard shard = PlaceInSet(*index);
    if (shard.number() < shard.count() && shard.count() <= kMaxShards) continue;
    for (const auto& [other_address, other] : held) {
      if (other->version() == index->version()) continue;
      return BadSet(
          "{} holds a whole index, not a shard, and {} holds a different one; query them "
          "separately, or build one index with --shards",
          address, other_address);
    }
    return BadSet("{} holds a whole index, not a shard{}", address,
                  held.size() == servers.size() ? "; put commas between replicas"
                                                : "; give its address alone");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::shared_ptr<const ShardLayout>> ShardLayout::Discover(
    const std::vector<Server>& servers) {
  std::vector<std::future<absl::StatusOr<v1::DescribeResponse>>> futures;
  futures.reserve(servers.size());
  for (const Server& server : servers) {
    futures.push_back(std::async(std::launch::async, &Source::Describe, server.source.get()));
  }
  std::vector<absl::StatusOr<v1::DescribeResponse>> descriptions;
  descriptions.reserve(servers.size());
  for (auto& future : futures) descriptions.push_back(future.get());
  POSTINGD_RETURN_IF_ERROR(CheckAllAreShards(servers, descriptions));
  auto layout = std::make_shared<ShardLayout>();
  absl::Status unanswered;
  for (size_t i = 0; i < servers.size(); ++i) {
    const absl::StatusOr<v1::DescribeResponse>& description = descriptions[i];
    if (description.ok()) {
      POSTINGD_RETURN_IF_ERROR(layout->Place(servers[i], *description));
    } else if (absl::IsUnavailable(description.status())) {
      unanswered.Update(description.status());
    } else {
      unanswered.Update(WithContext(Printable(servers[i].address), description.status()));
    }
  }
  std::vector<uint32_t> absent;
  for (uint32_t shard = 0; shard < layout->size(); ++shard) {
    if (layout->shards_[shard].server == nullptr) absent.push_back(shard);
  }
  if (absent.empty()) {
    POSTINGD_RETURN_IF_ERROR(unanswered);
    if (layout->kind() == ShardBy::kDocuments) POSTINGD_RETURN_IF_ERROR(layout->CheckRanges());
    return layout;
  }
  const std::string names =
      fmt::format("shard {} of {}", absl::StrJoin(absent, ", "), layout->size());
  POSTINGD_RETURN_IF_ERROR(WithContext(names, unanswered));
  return BadSet("the set lacks {}; give an address for every shard", names);
}

absl::Status ShardLayout::Place(const Server& server, const v1::DescribeResponse& description) {
  const std::string address = Printable(server.address);
  if (description.indexes_size() != 1) {
    return InvalidArgument("{} has several indexes; name one", address);
  }
  const v1::IndexInfo& index = description.indexes(0);
  const v1::Shard shard = PlaceInSet(index);
  const ShardBy kind = index.has_document_shard() ? ShardBy::kDocuments : ShardBy::kTerms;
  if (shards_.empty()) {
    kind_ = kind;
    shards_.resize(shard.count());
    description_ = description;
    description_.mutable_indexes(0)->Clear();
  } else if (kind != kind_) {
    return BadSet(
        "the set mixes shards by term and by document: {} holds one by {}; serve one build",
        address, kind == ShardBy::kTerms ? "term" : "document");
  } else if (shard.build() != build() || shard.count() != size()) {
    return BadSet("the shards are from different builds: {} has {}, and another has {}; serve one",
                  address, Printable(shard.build()), Printable(build()));
  }
  if (const Server* other = shards_[shard.number()].server) {
    return BadSet("{} and {} both hold shard {} of {}; put commas between replicas",
                  Printable(other->address), address, shard.number(), size());
  }
  shards_[shard.number()] = {&server, index.version(), index.document_shard().first(),
                             index.document_shard().end()};
  AddToWhole(index, *description_.mutable_indexes(0));
  *description_.add_indexes() = index;
  return absl::OkStatus();
}

absl::Status ShardLayout::CheckRanges() const {
  for (uint32_t shard = 0; shard < size(); ++shard) {
    if (first(shard) != (shard == 0 ? 0 : end(shard - 1)) || end(shard) < first(shard) ||
        (shard + 1 == size() && end(shard) != uint64_t{1} << 32)) {
      return BadSet("the shards' ranges do not fit together: {} has {}; build the shards again",
                    Printable(shards_[shard].server->address),
                    ShardRangeText(first(shard), end(shard)));
    }
  }
  return absl::OkStatus();
}

uint32_t ShardLayout::OwnerOf(uint32_t doc_id) const {
  return std::ranges::upper_bound(shards_, uint64_t{doc_id}, {}, &Shard::end) - shards_.begin();
}

bool ShardLayout::Overlaps(uint32_t shard, Range range) const {
  return std::max<uint64_t>(first(shard), range.first) <
         std::min(end(shard), uint64_t{std::max(range.first, range.last)} + 1);
}

absl::Status ShardLayout::WithShardContext(uint32_t shard, const absl::Status& status) const {
  if (status.ok()) return status;
  return WithContext(fmt::format("shard {} of {}", shard, size()), status);
}

absl::StatusOr<v1::GetDocumentsResponse> ShardLayout::GetDocuments(
    uint32_t shard, v1::GetDocumentsRequest request) const {
  request.set_index_version(version(shard));
  return source(shard).GetDocuments(request);
}

absl::StatusOr<std::vector<v1::ListTermsResponse>> ShardLayout::ListTerms(
    uint32_t first_list_id, uint32_t page_size) const {
  return AskAll<v1::ListTermsResponse>([](uint32_t) { return true; },
                                       [&](uint32_t shard) {
                                         return source(shard).ListTerms(first_list_id, page_size,
                                                                        version(shard));
                                       });
}

}  // namespace postingd::client
